// `fetch HOST PORT`: prints the body that the first address to answer gives, or what went wrong.
package main

import (
	"io"
	"net"
	"os"
	"strings"
)

func main() {
	server, err := net.Dial("tcp", net.JoinHostPort(os.Args[1], os.Args[2]))
	if err != nil {
		os.Stdout.WriteString(err.Error() + "\n")
		os.Exit(1)
	}
	io.WriteString(server, "GET / HTTP/1.0\r\n\r\n")
	reply, _ := io.ReadAll(server)
	_, body, _ := strings.Cut(string(reply), "\r\n\r\n")
	os.Stdout.WriteString(body + "\n")
}
