// What a program without libc must bring itself: its entry point, and what the compiler may call.
#include "base/syscall.h"
#include "launcher/main.h"

__attribute__((used)) static void unpack(long *stack) {
  start((char **)stack + 1, (char **)stack + *stack + 2);
}

#if defined(__x86_64__)
__asm__(
    ".text\n.globl _start\n_start: xor %ebp, %ebp\n mov %rsp, %rdi\n and $-16, %rsp\n call unpack");
#else
__asm__(".text\n.globl _start\n_start: mov x29, 0\n mov x0, sp\n bl unpack");
#endif

// Volatile, or the compiler would turn each loop into a call of the function that it is in.
void *memset(void *to, int byte, size_t size) {
  for (volatile char *at = to; size--;) *at++ = (char)byte;
  return to;
}

void *memcpy(void *to, const void *from, size_t size) {
  const char *source = from;
  for (volatile char *at = to; size--;) *at++ = *source++;
  return to;
}
