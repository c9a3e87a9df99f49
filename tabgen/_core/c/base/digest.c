/* ---- A quick digest, which shows a damaged flat file, or an array that was changed in place ---- */

/* It must be faster than a look-up, so it is Fletcher's pair of sums, in lanes that vectorise. Any change of one word
 * changes it. */
static uint64_t digest_of(const unsigned char *bytes, ptrdiff_t length) {
    enum { WORDS = 16 };
    const uint64_t odd = 0x9E3779B97F4A7C15;
    uint64_t sums[WORDS] = {0}, sums_of_sums[WORDS] = {0}, digest = 0;
    for (ptrdiff_t done = 0; done < length; done += (ptrdiff_t)sizeof sums) {
        uint64_t words[WORDS] = {0};
        if (length - done >= (ptrdiff_t)sizeof words)
            memcpy(words, bytes + done, sizeof words);
        else
            memcpy(words, bytes + done, (size_t)(length - done));
        for (int k = 0; k < WORDS; k++) {
            sums[k] += words[k] ^ (words[k] >> 29); /* the shift keeps changes of sign from cancelling */
            sums_of_sums[k] += sums[k];
        }
    }
    for (int k = 0; k < WORDS; k++)
        digest += (sums[k] + 2 * odd * sums_of_sums[k]) * (odd + 2 * (uint64_t)k * odd);
    return digest;
}
