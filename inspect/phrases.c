/* A line per phrase, as text or as JSON. */
#include "quote.h"
#include "report.h"

#include "common/escape.h"

#include <inttypes.h>
#include <string.h>

enum { TEXT_SHOWN = 48 };

static const struct {
    const char *name;
    const char *value; /* What the phrase's value is called, if it has one. */
} kinds[] = {
    [RAX_PHRASE_BYTE] = {"byte", "byte"},     [RAX_PHRASE_NODE] = {"node", "node"},
    [RAX_PHRASE_COPY] = {"copy", "distance"}, [RAX_PHRASE_LITERAL] = {"literal", NULL},
    [RAX_PHRASE_CODED] = {"coded", NULL},
};

/* What goes before the first name, before each later one, and between a name and its value. */
typedef struct punctuation {
    const char *first, *next, *between;
} punctuation;

/* An attribute takes the place of a value with its name. */
static void print_values(FILE *out, const rax_phrase *phrase, punctuation marks) {
    const char *value = kinds[phrase->kind].value;
    const char *before = marks.first;
    for (size_t i = 0; i < phrase->attribute_count; i++, before = marks.next) {
        const rax_attribute *attribute = &phrase->attributes[i];
        fprintf(out, "%s%s%s%" PRId64, before, attribute->name, marks.between, attribute->value);
        if (value != NULL && strcmp(value, attribute->name) == 0) {
            value = NULL;
        }
    }
    if (value != NULL) {
        fprintf(out, "%s%s%s%" PRIu64, before, value, marks.between, phrase->value);
    }
}

static void as_text(report *self, const rax_phrase *phrase) {
    fprintf(self->out, "%" PRIu64 "\t%" PRIu64 "\t", phrase->offset, phrase->length);
    print_values(self->out, phrase, (punctuation){"", " ", "="});
    putc('\t', self->out);
    quote_start(self->out, cli_write_escaped, report_text(self, phrase->offset), phrase->length,
                TEXT_SHOWN);
    putc('\n', self->out);
}

static void as_json(report *self, const rax_phrase *phrase) {
    fprintf(self->out, "{\"offset\": %" PRIu64 ", \"length\": %" PRIu64 ", \"kind\": \"%s\"",
            phrase->offset, phrase->length, kinds[phrase->kind].name);
    print_values(self->out, phrase, (punctuation){", \"", ", \"", "\": "});
    fputs("}\n", self->out);
}

const inspect_view phrases_view = {.phrase = as_text};
const inspect_view phrases_json_view = {.phrase = as_json};
