/* Section 6: sparse vectors. */
#include "codecs.h"

const uint64_t *read_sparse_vector(input *in, table_name table, uint64_t n, uint64_t m) {
    unsigned l = bits_in(n / m) - 1;
    uint64_t h = m + ((n - 1) >> l) + 1, ones = 0;
    input directory = read_part(in, 4 * (divide_up(h, 512) - 1), NULL);
    input high = read_part(in, divide_up(h, 8), NULL);
    input low = read_part(in, divide_up(m * l, 8), NULL);
    uint64_t *p = reserve(in->owner, table, m + 1, sizeof *p);
    for (uint64_t bit = 0; bit < h; bit++) {
        if (bit > 0 && bit % 512 == 0) {
            require(in, read_bits(&directory, 32) == ones, "sparse.directory");
        }
        if (read_bits(&high, 1)) {
            require(in, ones < m, "sparse.ones");
            p[ones] = ((bit - ones) << l) + read_bits(&low, l);
            require(in, ones == 0 || p[ones - 1] < p[ones], "sparse.order");
            require(in, p[ones] < n, "sparse.position");
            ones++;
        }
    }
    require(in, ones == m, "sparse.ones");
    require(in, read_padding(&high) == 0 && read_padding(&low) == 0, "sparse.padding");
    p[m] = n;
    return p;
}
