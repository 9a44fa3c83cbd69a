/* Runs a command with a terminal as its stdin and stderr, and types argv[1] there. */
#define _XOPEN_SOURCE 600
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

int main(int argc, char **argv) {
    int master = posix_openpt(O_RDWR | O_NOCTTY);
    if (argc < 3 || master < 0 || grantpt(master) || unlockpt(master)) return 99;
    int slave = open(ptsname(master), O_RDWR | O_NOCTTY);
    if (slave < 0 || write(master, argv[1], strlen(argv[1])) < 0) return 99;
    if (fork() == 0) {
        dup2(slave, 0);
        dup2(slave, 2);
        alarm(120);
        execv(argv[2], argv + 2);
        return 99;
    }
    close(slave);
    char shown[4096];
    for (ssize_t count; (count = read(master, shown, sizeof shown)) > 0;)
        if (write(2, shown, count) < 0) return 99;
    int status;
    wait(&status);
    return WIFEXITED(status) ? WEXITSTATUS(status) : 99;
}
