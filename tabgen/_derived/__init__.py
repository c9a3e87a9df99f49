"""What follows from the models or from a table alike: derived results, and further ways to give a state."""
