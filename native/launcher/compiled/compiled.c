#include "launcher/compiled/compiled.h"

#include <asm/stat.h>
#include <linux/auxvec.h>
#include <linux/elf.h>
#include <linux/fcntl.h>

#include "base/message.h"
#include "base/syscall.h"
#include "base/text.h"
#include "generated/compiled.h"
#include "generated/plan.h"
#include "launcher/compiled/check-facts.h"
#include "launcher/compiled/fact.h"
#include "launcher/compiled/replan.h"
#include "launcher/launch.h"
#include "plan/step.h"

// A compiled file has a program header that maps the whole file, marked by this physical address.
// Reading itself that way needs neither /proc nor read permission, and the file cannot be swapped
// meanwhile.
#define SEGMENT_MARK 0x7670727070ul
enum { SMALLEST_PAGE = 4096, SET_ID_BITS = 06000, REAL_CLOCK = 0 };

extern const Elf64_Ehdr __ehdr_start __attribute__((visibility("hidden")));
// Makes sure of a program header that can become that segment.
__asm__(
    ".pushsection .note.ppriv, \"a\", %note\n.balign 4\n.long 6, 0, 1\n.asciz \"ppriv\"\n.balign "
    "4\n.popsection");

static _Noreturn void refuse_damaged(void) {
  die("this compiled file is damaged: compile it again", NULL, 0);
}

static uint64_t mix(uint64_t sum, uint64_t word) {
  sum = (sum ^ word) * 0x9e3779b97f4a7c15;
  return sum ^ sum >> 32;
}

// Four sums, which the processor works on at once, take the words in turn.
uint64_t checksum_of(struct bytes file) {
  const uint64_t *word = (uint64_t *)file.start;
  uint64_t a = 0, b = 0, c = 0, d = 0;
  size_t left = file.size / 8 - 2;
  for (; left >= 4; left -= 4, word += 4)
    a = mix(a, word[0]), b = mix(b, word[1]), c = mix(c, word[2]), d = mix(d, word[3]);
  while (left--) a = mix(a, *word++);
  return mix(mix(mix(mix(0, a), b), c), d);
}

static void find_sections(struct bytes file, struct plan *section) {
  if (file.size % 8 || file.size < sizeof(struct trailer)) refuse_damaged();
  size_t end = file.size - sizeof(struct trailer);
  struct trailer *trailer = (struct trailer *)(file.start + end);
  if (!after(trailer->magic, "ppriv-1\n") || trailer->checksum != checksum_of(file))
    refuse_damaged();
  for (int index = 0; index < SECTION_COUNT; index++) {
    size_t first = trailer->start[index], next = trailer->start[index + 1];
    if (first % 8 || first > next || next > end) refuse_damaged();
    section[index] = (struct plan){file.start + first, next - first};
    if (index < SECTION_PLAN && !facts_are_sound(section[index])) refuse_damaged();
  }
  if (!plan_is_sound(section[SECTION_PLAN])) refuse_damaged();
}

// Sets the plan's time to now, as a fresh plan would have it. The facts are checked next, so a file
// made after this time cannot be one of the denied ones.
static void date_plan(struct plan plan) {
  for (struct step *step = NULL; (step = next_step(plan, step));) {
    if (step->op != OP_PLANNED) continue;
    uint64_t now[2] = {0};
    step->arg[0] = sys(__NR_clock_gettime, REAL_CLOCK, now) ? ~0ul : now[0] * 1000000000 + now[1];
  }
}

_Noreturn void run_compiled(struct bytes file, char **argv, char **envp) {
  struct plan section[SECTION_COUNT];
  find_sections(file, section);
  // No word is an option, or the caller of a script could add a grant.
  char **command = *argv ? argv + 1 : argv;
  if (*command && same_text(*command, "--")) command++;
  date_plan(section[SECTION_PLAN]);
  struct step *changed = *command ? first_changed(section[SECTION_FACTS], command, envp) : NULL;
  if (changed || !*command) plan_afresh(section, changed, command, envp);
  for (struct step *warning = NULL; (warning = next_step(section[SECTION_WARNINGS], warning));)
    sys(__NR_write, 2, step_data(warning), text_length(step_data(warning)));
  launch(section[SECTION_PLAN], command, envp, 0, -1);
}

// AT_SECURE is set for a set-id file, but also for a caller whose effective ids already differed
// from its real ones. So the file itself is looked at too.
static bool has_gained_privileges(char **envp) {
  const unsigned long *pair = (unsigned long *)(envp + list_length(envp) + 1);
  while (pair[0] != AT_NULL && pair[0] != AT_SECURE) pair += 2;
  if (pair[0] == AT_NULL || !pair[1]) return false;
  struct stat own = {0};
  if (sys(__NR_newfstatat, AT_FDCWD, "/proc/self/exe", &own) || own.st_mode & SET_ID_BITS)
    return true;
  return sys(__NR_getxattr, "/proc/self/exe", "security.capability") >= 0;
}

// Reading past the end of a truncated file would raise SIGBUS. A system call on the last byte gives
// EFAULT instead.
static bool has_its_length(struct bytes file) {
  char *end = file.start + file.size;
  if (sys(__NR_faccessat, AT_FDCWD, end - 1) == -EFAULT) return false;
  for (; (uintptr_t)end % SMALLEST_PAGE; end++)
    if (*end) return false;
  return true;
}

void run_if_compiled(char **argv, char **envp) {
  const Elf64_Phdr *segment = (const void *)((uintptr_t)&__ehdr_start + __ehdr_start.e_phoff);
  for (int left = __ehdr_start.e_phnum; left--; segment++) {
    if (segment->p_paddr != SEGMENT_MARK) continue;
    struct bytes file = {(char *)((uintptr_t)&__ehdr_start + segment->p_vaddr), segment->p_filesz};
    if (!has_its_length(file)) refuse_damaged();
    if (has_gained_privileges(envp))
      die("a compiled file runs any command, so it must not be set-uid, set-gid or have "
          "capabilities",
          NULL, 0);
    run_compiled(file, argv, envp);
  }
}
