// Exceptions, virtual calls, a switch, a computed goto and a constructor. It prints what each does.
extern "C" int printf(const char *, ...);
#define APART __attribute__((noinline))

struct Guard {
    int mark;
    APART ~Guard() { printf("leaving %d\n", mark); }
};

struct Shape {
    virtual int corners() const = 0;
};
struct Square : Shape {
    int corners() const override { return 4; }
};
struct Odd : Shape {
    int corners() const override { throw 2.5; }
};

static int started = printf("started\n");
static const short primes[] = {2, 3, 5, 7, 11, 13, 17, 19};
const char *names[] = {"none", "one", "two"};

APART int risky(int n) {
    Guard guard{n};
    if (n == 3) throw n;
    if (n == 5) throw Square();
    return printf("%s\n", names[n % 3]) + primes[n & 7];
}

APART int choose(int n, const Shape &shape) {
    Guard guard{100 + n};
    switch (n) {
    case 0: return started;
    case 1: return risky(n) * 3;
    case 2: return shape.corners() + 1;
    case 3: return risky(n) - 7;
    case 4: return printf("four %g\n", n * 1.25);
    case 5: return risky(n) ^ 9;
    case 6: return shape.corners() << 2;
    }
    return -1;
}

APART int guarded(int n, const Shape &shape) {
    try {
        return choose(n, shape);
    } catch (int number) {
        return 1000 + number;
    } catch (const Shape &thrown) {
        return 2000 + thrown.corners();
    } catch (...) {
        return 3000;
    }
}

APART int interpret(const unsigned char *code, int value) {
    static void *const steps[] = {&&stop, &&add, &&twice};
    goto *steps[*code++];
add:
    value += 17;
    goto *steps[*code++];
twice:
    value *= 2;
    goto *steps[*code++];
stop:
    return value;
}

int main() {
    for (int n = 0; n < 8; n++) {
        const unsigned char code[] = {1, static_cast<unsigned char>(n % 3), 2, 0};
        printf("%d\n", n == 6 ? guarded(n, Odd()) : guarded(n, Square()));
        printf("%d\n", interpret(code, n));
    }
}
