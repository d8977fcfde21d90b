#include "plan.h"

#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

static const char usage[] =
    "Usage: rax-fresh [OPTION...] FILE PLAIN\n"
    "Opens FILE, reads from it, and prints as JSON what that took, the open included.\n"
    "FILE is a rax file, or a bgzip file NAME.gz with its index NAME.gz.gzi. Its text must be\n"
    "one or more copies of the file PLAIN, against which every read is checked.\n"
    "bgzip's index is loaded before the clock starts, which favours bgzip.\n"
    "\n"
    "  --reads N     how many reads (default 1000)\n"
    "  --length N    the bytes in a read (default 256, or 128K with --in-order)\n"
    "  --seed N      chooses the random offsets (default 1)\n"
    "  --in-order    read from the front, for as many bytes as PLAIN has\n"
    "  --lines       read random lines by number, each up to --length bytes (rax only)\n"
    "  --cache SIZE  the size of the cache (rax only)\n"
    "  --threads N   divide the reads among N threads that share the open file\n"
    "  --cold        first drop FILE from the page cache, in place of loading it there\n"
    "  --rounds N    time nothing, but open FILE N times as if it were remote, make the reads as\n"
    "                one batch, and print the round trips and bytes of each time (rax only)\n";

uint64_t draw(const fresh_plan *plan, uint64_t index, uint64_t limit) {
    return XXH3_64bits_withSeed(&index, sizeof index, plan->seed) % limit;
}

uint64_t draw_offset(const fresh_plan *plan, uint64_t index, uint64_t size) {
    return size < plan->length ? 0 : draw(plan, index, size - plan->length + 1);
}

static size_t parse_positive(const char *text, size_t most) {
    const size_t value = parse_size(text);
    if (value == 0 || value > most) {
        die("out of range: '%s'", text);
    }
    return value;
}

static void take_option(fresh_plan *plan, int option) {
    switch (option) {
    case 'n':
        plan->reads = parse_positive(optarg, 1 << 28);
        break;
    case 'l':
        plan->length = parse_positive(optarg, 1 << 30);
        break;
    case 's':
        plan->seed = parse_size(optarg);
        break;
    case 'o':
    case 'L':
        if (plan->pattern != AT_RANDOM) {
            die("choose one way to read");
        }
        plan->pattern = option == 'o' ? IN_ORDER : BY_LINE;
        break;
    case 'c':
        plan->cache_size = parse_positive(optarg, SIZE_MAX);
        break;
    case 't':
        plan->threads = parse_positive(optarg, 1024);
        break;
    case 'r':
        plan->opens = parse_positive(optarg, 1 << 20);
        break;
    case 'C':
        plan->cold = true;
        break;
    default:
        fputs(usage, option == 'h' ? stdout : stderr);
        exit(option == 'h' ? 0 : 2);
    }
}

fresh_plan parse_plan(int argc, char **argv) {
    static const struct option options[] = {
        {"reads", required_argument, NULL, 'n'},
        {"length", required_argument, NULL, 'l'},
        {"seed", required_argument, NULL, 's'},
        {"in-order", no_argument, NULL, 'o'},
        {"lines", no_argument, NULL, 'L'},
        {"cache", required_argument, NULL, 'c'},
        {"threads", required_argument, NULL, 't'},
        {"cold", no_argument, NULL, 'C'},
        {"rounds", required_argument, NULL, 'r'},
        {"help", no_argument, NULL, 'h'},
        {0},
    };
    fresh_plan plan = {.reads = 1000, .threads = 1, .seed = 1};
    for (int option; (option = getopt_long(argc, argv, "", options, NULL)) != -1;) {
        take_option(&plan, option);
    }
    if (argc - optind != 2) {
        take_option(&plan, '?');
    }
    plan.path = argv[optind];
    plan.plain_path = argv[optind + 1];
    const char *suffix = strrchr(plan.path, '.');
    plan.bgzip = suffix != NULL && strcmp(suffix, ".gz") == 0;
    if (plan.bgzip && (plan.pattern == BY_LINE || plan.cache_size != 0 || plan.opens != 0)) {
        die("--lines, --cache and --rounds need a rax file");
    }
    if (plan.opens != 0 && (plan.pattern != AT_RANDOM || plan.threads > 1 || plan.cold)) {
        die("--rounds counts reads at random offsets, by one thread");
    }
    if (plan.length == 0) {
        plan.length = plan.pattern == IN_ORDER ? 128 << 10 : 256;
    }
    return plan;
}
