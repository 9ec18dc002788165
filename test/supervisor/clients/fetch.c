// `fetch HOST PORT`: prints the body that the first address to answer gives, or what went wrong.
#include <errno.h>
#include <netdb.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

int main(int count, char **args) {
  struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_ADDRCONFIG}, *found;
  int error = count == 3 ? getaddrinfo(args[1], args[2], &hints, &found) : EAI_FAIL;
  if (error) return puts(error == EAI_NONAME ? "no such host" : gai_strerror(error)), 1;
  for (; found; found = found->ai_next) {
    int server = socket(found->ai_family, SOCK_STREAM, 0);
    if (connect(server, found->ai_addr, found->ai_addrlen)) continue;
    char reply[1024] = "";
    dprintf(server, "GET / HTTP/1.0\r\n\r\n");
    recv(server, reply, sizeof reply - 1, MSG_WAITALL);
    return puts(strstr(reply, "\r\n\r\n") + 4), 0;
  }
  return puts(strerror(errno)), 1;
}
