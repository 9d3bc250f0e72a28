/* The kernels beside this file in plain C, with no checks.
 * `baseline KERNEL ROUNDS` prints the sum of the results for the seeds below ROUNDS. */
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int twins(int seed) {
    static bool composite[25000];
    int top = 24000 + seed % 1000, pairs = 0;
    memset(composite, 0, sizeof composite);
    for (int n = 1; n <= 111; n++)
        if (!composite[n])
            for (int multiple = 2 * n * (n + 1); multiple <= top; multiple += 2 * n + 1)
                composite[multiple] = true;
    for (int n = 1; n < top; n++)
        if (!composite[n] && !composite[n + 1]) pairs++;
    return pairs;
}

static int shell(int seed) {
    static int items[2000];
    int random = seed % 32749;
    for (int next = 0; next < 2000; next++) items[next] = random = (random * 219 + 13) % 32749;
    for (int gap = 1093; gap > 0; gap /= 3)
        for (int next = gap; next < 2000; next++) {
            int item = items[next], hole = next;
            while (hole >= gap && items[hole - gap] > item) {
                items[hole] = items[hole - gap];
                hole -= gap;
            }
            items[hole] = item;
        }
    return items[seed % 2000];
}

static int product(int seed) {
    static int first[48][48], second[48][48], result[48][48];
    for (int row = 0; row < 48; row++)
        for (int column = 0; column < 48; column++) {
            first[row][column] = (seed + 5 * row + 11 * column) % 201 - 100;
            second[row][column] = (seed + row * column) % 201 - 100;
        }
    for (int row = 0; row < 48; row++)
        for (int column = 0; column < 48; column++) {
            int sum = 0;
            for (int inner = 0; inner < 48; inner++) sum += first[row][inner] * second[inner][column];
            result[row][column] = sum;
        }
    return result[seed % 48][seed / 48 % 48];
}

static int powers(int seed) {
    int total = 0;
    for (int modulus = 40000; modulus < 41000; modulus++) {
        int base = (seed + 2) % modulus, power = 1, divisor = modulus;
        for (int exponent = modulus - 1; exponent > 0; exponent /= 2) {
            if (exponent % 2 == 1) power = power * base % modulus;
            base = base * base % modulus;
        }
        while (power > 0) {
            int rest = divisor % power;
            divisor = power;
            power = rest;
        }
        total += divisor;
    }
    return total;
}

enum event { TICK, APPROACH, LEAVE, JAM, REPAIR };
static enum { OPEN, WARNING, LOWERING, CLOSED, RAISING, FAILED } phase;
static int timer, trains;

static bool step(enum event event) {
    switch (event) {
    case APPROACH: if (trains < 3) trains++; break;
    case LEAVE: if (trains > 0) trains--; break;
    case TICK: if (timer > 0) timer--; break;
    default: break;
    }
    switch (phase) {
    case OPEN: if (trains > 0) phase = WARNING, timer = 3; break;
    case WARNING: if (timer == 0) phase = LOWERING, timer = 5; break;
    case LOWERING: if (event == JAM) phase = FAILED; else if (timer == 0) phase = CLOSED; break;
    case CLOSED: if (trains == 0) phase = RAISING, timer = 4; break;
    case RAISING: if (trains > 0) phase = LOWERING, timer = 2; else if (timer == 0) phase = OPEN; break;
    case FAILED: if (event == REPAIR) phase = CLOSED; break;
    }
    return trains > 0 && phase != CLOSED;
}

static int crossing(int seed) {
    int random = seed % 65536, stops = 0;
    for (int count = 0; count < 10000; count++) {
        enum event event;
        random = (random * 25173 + 13849) % 65536;
        switch (random / 4096) {
        case 0: case 1: event = APPROACH; break;
        case 2: case 3: case 4: event = LEAVE; break;
        case 5: event = JAM; break;
        case 6: event = REPAIR; break;
        default: event = TICK;
        }
        if (step(event)) stops++;
    }
    return stops;
}

struct particle { int x, y, dx, dy, hits; };

/* By value, as in the B. */
static struct particle moved(struct particle p) {
    int x = p.x + p.dx, y = p.y + p.dy;
    if (x < 0 || x > 9999) p.dx = -p.dx, p.hits = (p.hits + 1) % 1000; else p.x = x;
    if (y < 0 || y > 9999) p.dy = -p.dy, p.hits = (p.hits + 1) % 1000; else p.y = y;
    return p;
}

static int particles(int seed) {
    static struct particle cloud[256];
    int total = 0;
    for (int i = 0; i < 256; i++)
        cloud[i] = (struct particle){(seed + 397 * i) % 10000, (3 * seed + 211 * i) % 10000,
                                     (seed + i) % 101 - 50, (seed + 7 * i) % 101 - 50, 0};
    for (int round = 0; round < 100; round++)
        for (int i = 0; i < 256; i++) cloud[i] = moved(cloud[i]);
    for (int i = 0; i < 256; i++) total += cloud[i].x + cloud[i].y + cloud[i].hits;
    return total;
}

static const struct { const char *name; int (*run)(int); } KERNELS[] = {
    {"twins", twins},   {"shell", shell},     {"product", product},
    {"powers", powers}, {"signal", crossing}, {"particles", particles},
};

int main(int count, char **arguments) {
    for (size_t k = 0; count == 3 && k < sizeof KERNELS / sizeof *KERNELS; k++)
        if (strcmp(arguments[1], KERNELS[k].name) == 0) {
            long long sum = 0;
            int rounds = atoi(arguments[2]);
            for (int seed = 0; seed < rounds; seed++) sum += KERNELS[k].run(seed);
            printf("%lld\n", sum);
            return 0;
        }
    fputs("usage: baseline KERNEL ROUNDS\n", stderr);
    return 2;
}
