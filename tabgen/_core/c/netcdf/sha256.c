/* ---- SHA-256 (FIPS 180-4). netCDF has none to lend, and a solver should need no further library ---- */

enum { SHA_WORDS = 8, SHA_ROUNDS = 64, SHA_BLOCK = 64, SHA_BYTES = 32 };

struct sha256 {
    uint32_t hash[SHA_WORDS], constants[SHA_ROUNDS];
    unsigned char block[SHA_BLOCK];
    uint64_t length;
};

static bool is_prime(int number) {
    for (int divisor = 2; divisor * divisor <= number; divisor++)
        if (number % divisor == 0)
            return false;
    return true;
}

static uint32_t bits_after_point(double number) {
    return (uint32_t)((number - floor(number)) * 0x1p32);
}

/* Sections 4.2.2 and 5.3.3: the constants are from the cube and square roots of the first primes. */
static void start_sha256(struct sha256 *sha) {
    sha->length = 0;
    for (int number = 2, found = 0; found < SHA_ROUNDS; number++) {
        if (!is_prime(number))
            continue;
        if (found < SHA_WORDS)
            sha->hash[found] = bits_after_point(sqrt(number));
        sha->constants[found++] = bits_after_point(cbrt(number));
    }
}

INLINE uint32_t rotated(uint32_t word, int bits) {
    return word >> bits | word << (32 - bits);
}

/* Section 6.2.2, in its names. */
HOT void take_block(struct sha256 *sha, const unsigned char *bytes) {
    uint32_t w[SHA_ROUNDS];
    for (int t = 0; t < 16; t++, bytes += 4)
        w[t] = (uint32_t)bytes[0] << 24 | (uint32_t)bytes[1] << 16 | (uint32_t)bytes[2] << 8 | bytes[3];
    for (int t = 16; t < SHA_ROUNDS; t++) {
        uint32_t sigma0 = rotated(w[t - 15], 7) ^ rotated(w[t - 15], 18) ^ w[t - 15] >> 3;
        uint32_t sigma1 = rotated(w[t - 2], 17) ^ rotated(w[t - 2], 19) ^ w[t - 2] >> 10;
        w[t] = sigma1 + w[t - 7] + sigma0 + w[t - 16];
    }
    uint32_t a = sha->hash[0], b = sha->hash[1], c = sha->hash[2], d = sha->hash[3];
    uint32_t e = sha->hash[4], f = sha->hash[5], g = sha->hash[6], h = sha->hash[7];
    for (int t = 0; t < SHA_ROUNDS; t++) {
        uint32_t t1 =
            h + (rotated(e, 6) ^ rotated(e, 11) ^ rotated(e, 25)) + ((e & f) ^ (~e & g)) + sha->constants[t] + w[t];
        uint32_t t2 = (rotated(a, 2) ^ rotated(a, 13) ^ rotated(a, 22)) + ((a & b) ^ (a & c) ^ (b & c));
        h = g;
        g = f;
        f = e;
        e = d + t1;
        d = c;
        c = b;
        b = a;
        a = t1 + t2;
    }
    const uint32_t worked[SHA_WORDS] = {a, b, c, d, e, f, g, h};
    for (int k = 0; k < SHA_WORDS; k++)
        sha->hash[k] += worked[k];
}

static void hash_bytes(struct sha256 *sha, const void *data, size_t length) {
    const unsigned char *bytes = data;
    while (length) {
        size_t waiting = sha->length % SHA_BLOCK;
        size_t taken = length < SHA_BLOCK - waiting ? length : SHA_BLOCK - waiting;
        memcpy(sha->block + waiting, bytes, taken);
        if (waiting + taken == SHA_BLOCK)
            take_block(sha, sha->block);
        sha->length += taken;
        bytes += taken;
        length -= taken;
    }
}

static void hash_text(struct sha256 *sha, const char *text) {
    hash_bytes(sha, text, strlen(text));
}

/* Section 5.1.1: a one, zeros, and the length in bits. */
static void finish_sha256(struct sha256 *sha, unsigned char *digest) {
    const uint64_t bits = 8 * sha->length;
    unsigned char byte = 0x80;
    do {
        hash_bytes(sha, &byte, 1);
        byte = 0;
    } while (sha->length % SHA_BLOCK != SHA_BLOCK - sizeof bits);
    for (int shift = 56; shift >= 0; shift -= 8) {
        byte = (unsigned char)(bits >> shift);
        hash_bytes(sha, &byte, 1);
    }
    for (int k = 0; k < SHA_BYTES; k++)
        digest[k] = (unsigned char)(sha->hash[k / 4] >> (24 - 8 * (k % 4)));
}

/* Whether a text starts with "sha256:" and this digest in hexadecimal. */
static bool states_digest(const char *text, struct sha256 *sha) {
    unsigned char digest[SHA_BYTES];
    char expected[2 * SHA_BYTES + sizeof "sha256:"] = "sha256:";
    finish_sha256(sha, digest);
    for (int k = 0; k < SHA_BYTES; k++)
        snprintf(expected + strlen(expected), 3, "%02x", digest[k]);
    return starts_with(text, expected);
}
