// What a program without libc must bring itself: its entry point, its relocation, its stack canary,
// and what the compiler may call.
#include <linux/auxvec.h>
#include <linux/elf.h>

#include "base/message.h"
#include "base/text.h"
#include "launcher/main.h"

#if defined(__x86_64__)
enum { RELATIVE_RELOCATION = 8 };
#else
enum { RELATIVE_RELOCATION = 1027 };
#endif
enum { PACKED_RELOCATIONS = 36 };

// The linker defines these. The program is linked at address 0, so the first is where it was
// loaded.
extern const Elf64_Ehdr __ehdr_start __attribute__((visibility("hidden")));
extern const Elf64_Dyn _DYNAMIC[] __attribute__((visibility("hidden")));

uintptr_t __stack_chk_guard;

_Noreturn void __stack_chk_fail(void) {
  complain("a stack was overwritten, which is a bug in ppriv", NULL, 0);
  __builtin_trap();
}

// Until this has run, no pointer in the program's data may be used.
static void relocate(void) {
  uintptr_t base = (uintptr_t)&__ehdr_start, first = 0, size = 0;
  for (const Elf64_Dyn *item = _DYNAMIC; item->d_tag != DT_NULL; item++) {
    if (item->d_tag == DT_RELA) first = item->d_un.d_ptr;
    if (item->d_tag == DT_RELASZ) size = item->d_un.d_val;
    if (item->d_tag == PACKED_RELOCATIONS) leave(EXIT_CANNOT_EXECUTE);
  }
  const Elf64_Rela *relocation = (const Elf64_Rela *)(base + first);
  for (size_t left = size / sizeof *relocation; left--; relocation++) {
    if (relocation->r_info == RELATIVE_RELOCATION)
      *(uintptr_t *)(base + relocation->r_offset) = base + (uintptr_t)relocation->r_addend;
    else if (relocation->r_info)
      leave(EXIT_CANNOT_EXECUTE);
  }
}

// The kernel leaves 16 random bytes for each program. The canary's first byte stays zero, so that
// no text can copy it or show it.
static uintptr_t random_canary(char **envp) {
  const unsigned long *pair = (unsigned long *)(envp + list_length(envp) + 1);
  while (pair[0] != AT_NULL && pair[0] != AT_RANDOM) pair += 2;
  if (pair[0] == AT_NULL) die("the kernel gave no random bytes", NULL, 0);
  uintptr_t canary = 0;
  for (int index = 0; index < 7; index++) canary = (canary | ((uint8_t *)pair[1])[index]) << 8;
  return canary;
}

// This never returns, so the canary can change under it.
__attribute__((used)) static _Noreturn void unpack(long *stack) {
  char **argv = (char **)stack + 1, **envp = argv + *stack + 1;
  relocate();
  __asm__ volatile("" ::: "memory");
  __stack_chk_guard = random_canary(envp);
  start(argv, envp);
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
