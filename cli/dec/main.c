#include "common/message.h"
#include "dec/settings.h"
#include "files/url.h"

static const char help[] =
    "Usage: rax-dec [OPTION]... [FILE]...\n"
    "Decode FILE.rax to FILE. With no FILE, or with -, filter standard input.\n"
    "A FILE may be an http://, https:// or s3:// URL. Only the parts needed are fetched.\n"
    "With -c and -f, input that is not rax is copied as it is.\n"
    "\n"
    "To standard output:\n"
    "      --range OFFSET:LENGTH\n"
    "                         bytes, from 0; repeatable\n"
    "      --lines FIRST:LAST\n"
    "                         lines, from 1 and inclusive; repeatable\n"
    "                         (a negative start counts from the end; no LENGTH or LAST\n"
    "                         means to the end)\n"
    "      --follow           keep reading until the file's writer finishes it\n"
    "  -F, --follow=name      keep reading for ever, also after a log is rotated\n"
    "      --unfinished       read what there is of a file that is still being written\n"
    "      --salvage          write all that is provably good, and list what is lost\n"
    "      --list             list the members of a tar; with -v, in detail\n"
    "      --member PATH      print one member; repeatable\n"
    "\n"
    "Checks and limits:\n"
    "  -t, --test             check everything, and write nothing\n"
    "      --max-memory SIZE  refuse work that needs more (default 4G)\n"
    "      --max-output SIZE  refuse to write more for one file\n" CLI_HELP;

int main(int argc, char **argv) {
    static const struct option options[] = {DEC_LONG_OPTIONS, {0}};
    cli_start("rax-dec");
    cli_hide_secrets(argv);
    cli_flags flags = {0};
    dec_settings settings = dec_default_settings(&flags);
    for (int option; (option = getopt_long(argc, argv, DEC_SHORT_OPTIONS, options, NULL)) != -1;) {
        if (!cli_take_common_option(&flags, option, optarg, help) &&
            !dec_take_option(&settings, option, optarg)) {
            cli_option_error(option, argv);
        }
    }
    return dec_main(&settings, argv + optind, argc - optind);
}
