/* ---- Lists of names in one text ---- */

/* Cuts the text at its separators. Returns the number of words, of which the first `most` are kept. */
static int split_words(char *text, const char *separators, const char **words, int most) {
    int count = 0;
    for (text += strspn(text, separators); *text; text += strspn(text, separators)) {
        if (count < most)
            words[count] = text;
        count++;
        text += strcspn(text, separators);
        if (*text)
            *text++ = '\0';
    }
    return count;
}
