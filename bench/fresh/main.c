/* rax-fresh: one measurement of reads from a newly opened file, in a process of its own. */
#include "rounds.h"
#include "timing.h"

int main(int argc, char **argv) {
    const fresh_plan plan = parse_plan(argc, argv);
    if (plan.opens != 0) {
        count_rounds(&plan);
    } else {
        time_reads(&plan);
    }
    return 0;
}
