// glibc 2.34 moved these functions into libc and gave them a new version. A release asks for their first
// version, which is the same code and which every glibc has.
#ifdef __aarch64__
#define FIRST_VERSION(name) __asm__(".symver " #name "," #name "@GLIBC_2.17");
#else
#define FIRST_VERSION(name) __asm__(".symver " #name "," #name "@GLIBC_2.2.5");
#endif

FIRST_VERSION(pthread_create)
FIRST_VERSION(pthread_join)
FIRST_VERSION(dladdr)
