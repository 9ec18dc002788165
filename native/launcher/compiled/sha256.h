// SHA-256, for the facts on files that are too long to keep.
#pragma once
#include "base/syscall.h"

enum { SHA256_SIZE = 32, SHA256_BLOCK = 64 };

struct sha256 {
  uint32_t state[8];
  uint64_t length;
  uint8_t block[SHA256_BLOCK];
};

void sha256_start(struct sha256 *hash);
void sha256_add(struct sha256 *hash, const char *bytes, size_t size);
void sha256_finish(struct sha256 *hash, char digest[SHA256_SIZE]);
