/* Functions whose layout gcc changes, with the constructs that a reader must get right. */
#include <stdio.h>
#include <stdlib.h>

extern int work(int);
extern void note(const char *);
extern void die(const char *) __attribute__((noreturn));

static const short weights[] = {3, 1, 4, 1, 5, 9, 2, 6};
static int calls = 17;

static void __attribute__((noinline)) give_up(int code) {
    fprintf(stderr, "giving up; code #%d\n", code);
    exit(code);
}

int search(const int *values, int count, int wanted) {
    int low = 0, high = count;
    while (low < high) {
        int middle = (low + high) / 2;
        if (values[middle] == wanted) return middle;
        if (values[middle] < wanted) low = middle + 1;
        else high = middle;
    }
    return -1;
}

double checked(int n, double x) {
    if (n < 0) give_up(n);
    if (n == 77) die("unlucky");
    if (__builtin_expect(n > 1000, 0)) abort();
    calls++;
    return x > 2.5 ? x * 1.75 : x + weights[n & 7];
}

/* The address of the table is loaded before the loop. */
int interpret(const unsigned char *code, int value) {
    for (;;) {
        switch (*code++) {
        case 0: return value;
        case 1: value += 1001; break;
        case 2: value = work(value) ^ 1002; break;
        case 3: note("in case three"); break;
        case 4: if (value > 1004) value = work(4); break;
        case 5: value *= 1005; break;
        case 6: note("in case six"); value--; break;
        default: value = 0;
        }
    }
}

/* Two tables, and an indirect tail call that goes through neither. */
int nested(int outer, int inner, int (*next)(int)) {
    switch (outer) {
    case 0: return work(10) + 1;
    case 1: return next(inner);
    case 2:
        switch (inner) {
        case 0: return work(20) * 3;
        case 1: note("two, one"); return 1;
        case 2: return work(22) - 5;
        case 3: return next(23) + 1;
        case 4: return work(work(24));
        }
        return 2;
    case 3: note("three"); return 3;
    case 4: return work(inner) << 4;
    }
    return 0;
}

__thread int depth;

int descend(int n) {
    if (n > 0) depth += work(n);
    return depth;
}
