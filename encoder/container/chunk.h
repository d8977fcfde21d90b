/* Turning a codec's payload into a chunk. */
#ifndef RAX_ENCODER_CONTAINER_CHUNK_H
#define RAX_ENCODER_CONTAINER_CHUNK_H

#include "codecs/codec.h"
#include "writer.h"

/* If the job's payload would make the file grow too much, puts the text in its place and returns
 * true. The job must be a whole segment, which is then of codec `stored`. Short 7-bit text is
 * left coded. */
bool rax_store_if_grown(rax_job *job);

/* Adds the notes to the job's payload, and describes the result. False without memory. */
bool rax_describe_chunk(rax_job *job, rax_chunk_record *chunk);

#endif
