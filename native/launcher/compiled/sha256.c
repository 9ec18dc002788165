#include "launcher/compiled/sha256.h"

// The first 32 bits after the point, of the square roots of the first 8 primes and the cube roots
// of the first 64.
static const uint32_t FIRST_STATE[8] = {
    0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a, 0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19,
};
static const uint32_t ROUND_CONSTANT[64] = {
    0x428a2f98, 0x71374491, 0xb5c0fbcf, 0xe9b5dba5, 0x3956c25b, 0x59f111f1, 0x923f82a4, 0xab1c5ed5,
    0xd807aa98, 0x12835b01, 0x243185be, 0x550c7dc3, 0x72be5d74, 0x80deb1fe, 0x9bdc06a7, 0xc19bf174,
    0xe49b69c1, 0xefbe4786, 0x0fc19dc6, 0x240ca1cc, 0x2de92c6f, 0x4a7484aa, 0x5cb0a9dc, 0x76f988da,
    0x983e5152, 0xa831c66d, 0xb00327c8, 0xbf597fc7, 0xc6e00bf3, 0xd5a79147, 0x06ca6351, 0x14292967,
    0x27b70a85, 0x2e1b2138, 0x4d2c6dfc, 0x53380d13, 0x650a7354, 0x766a0abb, 0x81c2c92e, 0x92722c85,
    0xa2bfe8a1, 0xa81a664b, 0xc24b8b70, 0xc76c51a3, 0xd192e819, 0xd6990624, 0xf40e3585, 0x106aa070,
    0x19a4c116, 0x1e376c08, 0x2748774c, 0x34b0bcb5, 0x391c0cb3, 0x4ed8aa4a, 0x5b9cca4f, 0x682e6ff3,
    0x748f82ee, 0x78a5636f, 0x84c87814, 0x8cc70208, 0x90befffa, 0xa4506ceb, 0xbef9a3f7, 0xc67178f2,
};

static uint32_t rotated(uint32_t word, int bits) { return word >> bits | word << (32 - bits); }

static void add_block(struct sha256 *hash) {
  uint32_t word[64];
  for (int index = 0; index < 16; index++) {
    const uint8_t *byte = hash->block + 4 * index;
    word[index] =
        (uint32_t)byte[0] << 24 | (uint32_t)byte[1] << 16 | (uint32_t)byte[2] << 8 | byte[3];
  }
  for (int index = 16; index < 64; index++) {
    uint32_t far = word[index - 15], near = word[index - 2];
    word[index] = word[index - 16] + (rotated(far, 7) ^ rotated(far, 18) ^ far >> 3) +
                  word[index - 7] + (rotated(near, 17) ^ rotated(near, 19) ^ near >> 10);
  }
  uint32_t *state = hash->state;
  uint32_t a = state[0], b = state[1], c = state[2], d = state[3], e = state[4], f = state[5],
           g = state[6], h = state[7];
  for (int round = 0; round < 64; round++) {
    uint32_t first = h + (rotated(e, 6) ^ rotated(e, 11) ^ rotated(e, 25)) + ((e & f) ^ (~e & g)) +
                     ROUND_CONSTANT[round] + word[round];
    uint32_t second =
        (rotated(a, 2) ^ rotated(a, 13) ^ rotated(a, 22)) + ((a & b) ^ (a & c) ^ (b & c));
    h = g, g = f, f = e, e = d + first, d = c, c = b, b = a, a = first + second;
  }
  state[0] += a, state[1] += b, state[2] += c, state[3] += d, state[4] += e, state[5] += f,
      state[6] += g, state[7] += h;
}

static void add_byte(struct sha256 *hash, uint8_t byte) {
  hash->block[hash->length++ % SHA256_BLOCK] = byte;
  if (hash->length % SHA256_BLOCK == 0) add_block(hash);
}

void sha256_start(struct sha256 *hash) {
  for (int index = 0; index < 8; index++) hash->state[index] = FIRST_STATE[index];
  hash->length = 0;
}

void sha256_add(struct sha256 *hash, const char *bytes, size_t size) {
  while (size--) add_byte(hash, (uint8_t)*bytes++);
}

void sha256_finish(struct sha256 *hash, char digest[SHA256_SIZE]) {
  uint64_t bits = 8 * hash->length;
  add_byte(hash, 0x80);
  while (hash->length % SHA256_BLOCK != SHA256_BLOCK - 8) add_byte(hash, 0);
  for (int shift = 56; shift >= 0; shift -= 8) add_byte(hash, (uint8_t)(bits >> shift));
  for (int index = 0; index < SHA256_SIZE; index++)
    digest[index] = (char)(hash->state[index / 4] >> (24 - 8 * (index % 4)));
}
