#include "compiled.h"

#include <linux/elf.h>

// The physical address of the segment that shows a compiled file to itself.
#define SEGMENT_MARK 0x7670727070ul

extern const Elf64_Ehdr __ehdr_start __attribute__((visibility("hidden")));

void run_if_compiled(char **argv, char **envp) {
  (void)argv, (void)envp;
  const Elf64_Phdr *segments = (const void *)((uintptr_t)&__ehdr_start + __ehdr_start.e_phoff);
  for (int index = 0; index < __ehdr_start.e_phnum; index++)
    if (segments[index].p_paddr == SEGMENT_MARK) die("this launcher cannot run a compiled file", NULL, 0);
}
