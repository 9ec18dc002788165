// mapped-write FILE OLD NEW: puts a text over another of its length, through a shared mapping. Reading the page
// first makes it writable on tmpfs without the fault that would move the file's times.
#define _GNU_SOURCE
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>

int main(int count, char **word) {
  struct stat status;
  int file = count == 4 ? open(word[1], O_RDWR) : -1;
  if (file < 0 || fstat(file, &status) || strlen(word[2]) != strlen(word[3])) return 1;
  char *bytes = mmap(NULL, status.st_size, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
  char *found = bytes == MAP_FAILED ? NULL : memmem(bytes, status.st_size, word[2], strlen(word[2]));
  if (!found) return 1;
  memcpy(found, word[3], strlen(word[3]));
  return 0;
}
