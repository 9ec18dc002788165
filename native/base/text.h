// Texts that end in a NUL. Whatever writes one is told how much room there is.
#pragma once
#include "base/syscall.h"

#define PARTS(...) ((const char *const[]){__VA_ARGS__, NULL})

// Writes the texts one after another into `size` bytes, and returns the length. If they do not fit,
// it writes nothing and returns -ENAMETOOLONG.
#define try_join(to, size, ...) try_join_parts(to, size, PARTS(__VA_ARGS__))
long try_join_parts(char *to, size_t size, const char *const *parts);

// The same for texts that are known to fit. If they do not, that is a bug, and the process ends.
#define join(to, size, ...) join_parts(to, size, PARTS(__VA_ARGS__))
size_t join_parts(char *to, size_t size, const char *const *parts);

// `join` into an array. A pointer does not compile.
#define JOIN(array, ...) join(array, ARRAY_SIZE(array), __VA_ARGS__)
#define ARRAY_SIZE(array) \
  sizeof(char[__builtin_types_compatible_p(__typeof__(array), char *) ? -1 : (long)sizeof(array)])

// `join` after the text that `to` holds already. Returns the whole length.
#define extend(to, size, ...) extend_parts(to, size, PARTS(__VA_ARGS__))
size_t extend_parts(char *to, size_t size, const char *const *parts);

// A number as a text that lasts to the end of the block.
#define DECIMAL(number) write_decimal((char[DECIMAL_SIZE]){0}, (unsigned long)(number))
enum { DECIMAL_SIZE = 21 };
const char *write_decimal(char room[static DECIMAL_SIZE], unsigned long number);

bool same_bytes(const char *a, const char *b, size_t size);
size_t text_length(const char *text);
bool same_text(const char *a, const char *b);

// What follows `start` in `text`, or NULL if `text` does not begin with it.
const char *after(const char *text, const char *start);
size_t list_length(char *const *list);
bool has_part(const char *text, const char *part);
