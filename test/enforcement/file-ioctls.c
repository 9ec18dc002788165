// Tries ioctls, and prints 0 or the error number for each.
//   raw FILE REQUEST...          each request with zeroed memory
//   create|destroy FOLDER NAME   a Btrfs subvolume
//   snapshot FOLDER NAME SOURCE  and the three again with a 2 after the verb, for their second version
//   clone FILE SOURCE, map FILE  FICLONE and FIEMAP
#include <errno.h>
#include <fcntl.h>
#include <linux/btrfs.h>
#include <linux/fiemap.h>
#include <linux/fs.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

static int opened(const char *path, int flags) {
  int file = open(path, flags, 0644);
  if (file < 0) perror(path), exit(1);
  return file;
}

static void try(int file, unsigned long request, unsigned long argument) {
  printf("%d\n", syscall(SYS_ioctl, file, request, argument) < 0 ? errno : 0);
}

int main(int count, char **word) {
  static char zeros[1 << 14];
  const char *verb = word[1];
  int file = opened(word[2], strcmp(verb, "clone") ? O_RDONLY : O_WRONLY | O_CREAT);
  if (!strcmp(verb, "raw")) {
    for (int index = 3; index < count; index++) try(file, strtoul(word[index], NULL, 0), (unsigned long)zeros);
  } else if (!strcmp(verb, "clone")) {
    try(file, FICLONE, opened(word[3], O_RDONLY));
  } else if (!strcmp(verb, "map")) {
    try(file, FS_IOC_FIEMAP, (unsigned long)&(struct fiemap){.fm_length = FIEMAP_MAX_OFFSET});
  } else {
    struct btrfs_ioctl_vol_args first = {.fd = count > 4 ? opened(word[4], O_RDONLY) : 0};
    struct btrfs_ioctl_vol_args_v2 second = {.fd = first.fd};
    strcpy(first.name, word[3]), strcpy(second.name, word[3]);
    if (strchr(verb, '2'))
      try(file, *verb == 'c' ? BTRFS_IOC_SUBVOL_CREATE_V2 : *verb == 's' ? BTRFS_IOC_SNAP_CREATE_V2 : _IOW(0x94, 63, second),
          (unsigned long)&second);
    else
      try(file, *verb == 'c' ? BTRFS_IOC_SUBVOL_CREATE : *verb == 's' ? BTRFS_IOC_SNAP_CREATE : BTRFS_IOC_SNAP_DESTROY,
          (unsigned long)&first);
  }
}
