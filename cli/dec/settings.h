/* The flags of rax-dec, which `rax-enc -d` takes too. */
#ifndef RAX_CLI_DEC_SETTINGS_H
#define RAX_CLI_DEC_SETTINGS_H

#include "common/parse.h"
#include "files/job.h"

#include <rax/decode.h>

typedef enum dec_mode {
    DEC_WHOLE,
    DEC_SELECT,
    DEC_MEMBERS,
    DEC_LIST,
    DEC_TEST,
    DEC_SALVAGE
} dec_mode;

typedef struct dec_selection {
    const char *member; /* For DEC_MEMBERS. */
    cli_span span;      /* For DEC_SELECT. */
    bool by_lines;
} dec_selection;

typedef enum dec_following {
    DEC_FOLLOW_NONE,
    DEC_FOLLOW_DESCRIPTOR, /* One file, to its end. */
    DEC_FOLLOW_NAME        /* Whichever file has the name, for ever. */
} dec_following;

typedef struct dec_settings {
    const cli_flags *flags;
    dec_mode mode;
    dec_following follow;
    dec_selection *selections;
    size_t selection_count;
    uint64_t max_output;
    rax_decode_options library;
} dec_settings;

enum {
    DEC_OPTION_FOLLOW = CLI_OPTION_END,
    DEC_OPTION_LINES,
    DEC_OPTION_LIST,
    DEC_OPTION_MAX_MEMORY,
    DEC_OPTION_MAX_OUTPUT,
    DEC_OPTION_MEMBER,
    DEC_OPTION_RANGE,
    DEC_OPTION_SALVAGE,
    DEC_OPTION_UNFINISHED,
    DEC_OPTION_END
};

#define DEC_SHORT_OPTIONS CLI_SHORT_OPTIONS "dFt"

// clang-format off
#define DEC_LONG_OPTIONS                                            \
    CLI_LONG_OPTIONS,                                               \
    {"decode", no_argument, NULL, 'd'},                             \
    {"decompress", no_argument, NULL, 'd'},                         \
    {"follow", optional_argument, NULL, DEC_OPTION_FOLLOW},         \
    {"lines", required_argument, NULL, DEC_OPTION_LINES},           \
    {"list", no_argument, NULL, DEC_OPTION_LIST},                   \
    {"max-memory", required_argument, NULL, DEC_OPTION_MAX_MEMORY}, \
    {"max-output", required_argument, NULL, DEC_OPTION_MAX_OUTPUT}, \
    {"member", required_argument, NULL, DEC_OPTION_MEMBER},         \
    {"range", required_argument, NULL, DEC_OPTION_RANGE},           \
    {"salvage", no_argument, NULL, DEC_OPTION_SALVAGE},             \
    {"test", no_argument, NULL, 't'},                               \
    {"unfinished", no_argument, NULL, DEC_OPTION_UNFINISHED}
// clang-format on

dec_settings dec_default_settings(const cli_flags *flags);

/* Takes what getopt_long returned. Returns false if it is not one of the options added here. */
bool dec_take_option(dec_settings *settings, int option, const char *value);

/* Checks the flags against each other, runs the job and frees the settings. Returns the exit
 * status. */
int dec_main(dec_settings *settings, char *const *arguments, int count);

#endif
