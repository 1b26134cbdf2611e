/* Tabu search for a maximum-weight clique, with the add, swap and drop moves that Wu and Hao use for
 * winner determination (Expert Systems with Applications 42, 2015), and restarts.
 *
 * Input: the seconds, the number of asks, then for each its surplus, its size and its goods.
 * Output: the winners. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { TENURE = 7, STEPS_PER_START = 4000, MAX_GOODS = 1 << 20 };

static int asks, size, *winners;
static long long *surplus, *lost, value;
static short *blockers;
static char **conflict;

/* Let an ask in (+1) or put it out (-1). `lost` is what letting each other ask in would displace. */
static void flip(int ask, int sign) {
    const char *row = conflict[ask];
    long long change = sign * surplus[ask];
    for (int other = 0; other < asks; other++) {
        blockers[other] += sign * row[other];
        lost[other] += row[other] ? change : 0;
    }
    value += change;
}

static void put_out(int place) {
    flip(winners[place], -1);
    winners[place] = winners[--size];
}

static void let_in(int ask) {
    flip(ask, +1);
    winners[size++] = ask;
}

static double read_book(void) {
    double seconds;
    if (scanf("%lf %d", &seconds, &asks) != 2) exit(1);
    surplus = calloc(asks, sizeof *surplus);
    conflict = calloc(asks, sizeof *conflict);
    char **wanted_by = calloc(MAX_GOODS, sizeof *wanted_by);
    for (int ask = 0, count, good; ask < asks; ask++) {
        conflict[ask] = calloc(asks, 1);
        if (scanf("%lld %d", &surplus[ask], &count) != 2) exit(1);
        while (count--) {
            if (scanf("%d", &good) != 1 || good >= MAX_GOODS) exit(1);
            if (!wanted_by[good]) wanted_by[good] = calloc(asks, 1);
            for (int other = 0; other < ask; other++)
                if (wanted_by[good][other]) conflict[ask][other] = conflict[other][ask] = 1;
            wanted_by[good][ask] = 1;
        }
    }
    return seconds;
}

int main(void) {
    double seconds = read_book();
    const long never = 1L << 60;
    long *barred_until = calloc(asks, sizeof *barred_until);
    int *best = calloc(asks, sizeof *best), best_size = 0;
    long long best_value = 0;
    winners = calloc(asks, sizeof *winners);
    lost = calloc(asks, sizeof *lost);
    blockers = calloc(asks, sizeof *blockers);
    while (clock() < seconds * CLOCKS_PER_SEC) {
        while (size) put_out(0);
        memset(barred_until, 0, asks * sizeof *barred_until);
        for (int tries = 0, ask; tries < asks; tries++)
            if (!blockers[ask = rand() % asks] && !barred_until[ask]) let_in(ask), barred_until[ask] = never;
        for (long step = 1; step <= STEPS_PER_START; step++) {
            int entrant = -1, lightest = 0, swaps = 0;
            long long gain = 0;
            for (int ask = 0; ask < asks; ask++) {
                if (blockers[ask] > 1 || barred_until[ask] > step) continue;
                swaps += blockers[ask];
                if (entrant < 0 || surplus[ask] - lost[ask] > gain) entrant = ask, gain = surplus[ask] - lost[ask];
            }
            for (int place = 1; place < size; place++)
                if (surplus[winners[place]] < surplus[winners[lightest]]) lightest = place;
            if (size && (entrant < 0 || -surplus[winners[lightest]] > gain)) {
                barred_until[winners[lightest]] = step + TENURE;
                put_out(lightest);
            } else if (entrant >= 0) {
                for (int place = size - 1; place >= 0; place--)
                    if (conflict[entrant][winners[place]]) {
                        barred_until[winners[place]] = step + TENURE + rand() % (swaps + 1);
                        put_out(place);
                    }
                let_in(entrant);
                barred_until[entrant] = never;
            }
            if (value > best_value) {
                best_value = value, best_size = size;
                memcpy(best, winners, size * sizeof *best);
            }
        }
    }
    while (best_size) printf("%d\n", best[--best_size]);
    return 0;
}
