"""A Modelica package whose medium runs on the standalone reader."""
