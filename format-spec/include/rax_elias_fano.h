/* The constants of a sparse bit vector, named as in SPEC.md. */
#ifndef RAX_ELIAS_FANO_H
#define RAX_ELIAS_FANO_H

/* Bits of the high part for each entry of the directory. */
#define RAX_ELIAS_FANO_SPAN 512U

#endif
