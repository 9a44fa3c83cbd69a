/* Calls the functions of a library made of sample.c or directives.s, and prints what they do. */
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

/* These take the place of the library's own, wherever it lets them. */
__asm__(".globl K, W, N; .set K, 7; .set W, 8; .set N, 9");
int helper(void) { return 2; }

int work(int n) { return n * 7 % 11; }
void note(const char *text) { puts(text); }
void die(const char *text) { puts(text), exit(0); }

static void *library;
#define CALL(type, name, parameters, ...) ((type(*) parameters)dlsym(library, name))(__VA_ARGS__)

/* A mutant may return an address, which no two runs share. */
static int small(int value) { return value >= 0 && value < 100000 ? value : -1; }

static void sample(void) {
    static const int sorted[] = {1, 3, 4, 8, 9, 15};
    for (int n = 0; n < 8; n++) {
        const unsigned char code[] = {1, n, 5, 4, 2, 0};
        printf("%d ", CALL(int, "search", (const int *, int, int), sorted, 6, n * 2));
        printf("%g ", CALL(double, "checked", (int, double), n, n * 0.75));
        printf("%d ", CALL(int, "interpret", (const unsigned char *, int), code, n));
        printf("%d ", CALL(int, "descend", (int), n - 1));
        for (int inner = 0; inner < 6; inner++)
            printf("%d ", CALL(int, "nested", (int, int, int (*)(int)), n, inner, work));
    }
    CALL(double, "checked", (int, double), 77, 0);
}

int main(int count, char **arguments) {
    alarm(1);
    setbuf(stdout, NULL);
    library = count == 2 ? dlopen(arguments[1], RTLD_LAZY) : NULL;
    if (!library) return puts("not loaded");
    if (dlsym(library, "search")) sample();
    for (char name[] = "f0"; dlsym(library, name); name[1]++)
        printf("%d %d\n", small(CALL(int, name, (int), 0)), small(CALL(int, name, (int), 1)));
    return 0;
}
