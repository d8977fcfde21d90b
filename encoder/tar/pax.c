#include "pax.h"

#include "common/minmax.h"

#define MALFORMED "a pax header in the tar is malformed"

typedef enum pax_keyword {
    PAX_PATH,
    PAX_LINK,
    PAX_LABEL,
    PAX_SIZE,
    PAX_MTIME,
    /* From here on they describe one sparse file. */
    PAX_SPARSE_NAME,
    PAX_SPARSE_VERSION,
    PAX_SPARSE_SIZE,
    PAX_SPARSE_REAL_SIZE,
    PAX_SPARSE_COUNT,
    PAX_SPARSE_OFFSET,
    PAX_SPARSE_LENGTH,
    PAX_SPARSE_MAP,
    PAX_IGNORED
} pax_keyword;

static const char *const keywords[PAX_IGNORED] = {
    [PAX_PATH] = "path",
    [PAX_LINK] = "linkpath",
    [PAX_LABEL] = "GNU.volume.label",
    [PAX_SIZE] = "size",
    [PAX_MTIME] = "mtime",
    [PAX_SPARSE_NAME] = "GNU.sparse.name",
    [PAX_SPARSE_VERSION] = "GNU.sparse.major",
    [PAX_SPARSE_SIZE] = "GNU.sparse.size",
    [PAX_SPARSE_REAL_SIZE] = "GNU.sparse.realsize",
    [PAX_SPARSE_COUNT] = "GNU.sparse.numblocks",
    [PAX_SPARSE_OFFSET] = "GNU.sparse.offset",
    [PAX_SPARSE_LENGTH] = "GNU.sparse.numbytes",
    [PAX_SPARSE_MAP] = "GNU.sparse.map",
};

void rax_tar_string_start(rax_tar_string *string) {
    string->given = true;
    string->ended = false;
    string->size = 0;
    string->text[0] = '\0';
}

void rax_tar_string_add(rax_tar_string *string, const void *data, size_t size) {
    if (!string->ended) {
        const size_t room = sizeof string->text - 1 - string->size;
        const size_t kept = strnlen(data, size < room ? size : room);
        memcpy(string->text + string->size, data, kept);
        string->size += kept;
        string->text[string->size] = '\0';
        string->ended = kept < size;
    }
}

void rax_pax_clear(rax_pax_values *values) {
    values->given = values->path.given = values->link.given = false;
    values->sparse_name.given = false;
    values->size = values->mtime = values->real_size = values->sparse_version = (rax_pax_number){0};
}

static void start_record(rax_pax_parser *parser) {
    *parser =
        (rax_pax_parser){.values = parser->values, .map = parser->map, .label = parser->label};
}

void rax_pax_start(rax_pax_parser *parser, rax_pax_values *values, rax_sparse_map *map,
                   rax_tar_string *label) {
    *parser = (rax_pax_parser){.values = values, .map = map, .label = label};
    rax_pax_clear(values);
    values->given = true;
    if (map != NULL) {
        rax_sparse_restart(map, 0);
    }
}

static bool is_blank(uint8_t byte) {
    return byte == ' ' || byte == '\t';
}

static const char *take_length(rax_pax_parser *parser, uint8_t byte) {
    if (is_blank(byte)) {
        parser->part = parser->has_length ? RAX_PAX_KEY : RAX_PAX_LENGTH;
        return NULL;
    }
    if (byte == '\0' && !parser->has_length) {
        parser->part = RAX_PAX_END;
        return NULL;
    }
    parser->has_length = true;
    return rax_tar_add_digit(&parser->length, byte) ? NULL : MALFORMED;
}

static pax_keyword find_keyword(const rax_pax_parser *parser) {
    unsigned keyword = 0;
    while (keyword < PAX_IGNORED && strcmp(parser->key, keywords[keyword]) != 0) {
        keyword++;
    }
    return (pax_keyword)keyword;
}

/* Of a key that is repeated, GNU tar takes the last value, but in a global header the first. */
static bool is_settled(const rax_pax_parser *parser, bool given) {
    return given && parser->map == NULL;
}

static rax_tar_string *string_for(const rax_pax_parser *parser, pax_keyword keyword) {
    rax_pax_values *values = parser->values;
    switch (keyword) {
    case PAX_PATH:
        return &values->path;
    case PAX_LINK:
        return &values->link;
    case PAX_LABEL:
        return parser->label;
    case PAX_SPARSE_NAME:
        return &values->sparse_name;
    default:
        return NULL;
    }
}

static const char *start_value(rax_pax_parser *parser) {
    const pax_keyword keyword = find_keyword(parser);
    if (keyword >= PAX_SPARSE_NAME && keyword != PAX_IGNORED && parser->map == NULL) {
        return "a global pax header in the tar describes a sparse file";
    }
    parser->part = RAX_PAX_VALUE;
    parser->keyword = keyword;
    rax_tar_string *string = string_for(parser, keyword);
    if (string != NULL && keyword != PAX_LABEL && is_settled(parser, string->given)) {
        parser->keyword = PAX_IGNORED;
    } else if (string != NULL) {
        parser->string = string;
        rax_tar_string_start(string);
    } else if (keyword == PAX_SPARSE_MAP) {
        rax_sparse_restart(parser->map, parser->map->regions_max);
    }
    return NULL;
}

static const char *take_key(rax_pax_parser *parser, uint8_t byte) {
    if (byte == '\0' || parser->used >= parser->length) {
        return MALFORMED;
    }
    if (byte == '=') {
        return start_value(parser);
    }
    /* What fits of a longer key is still longer than any keyword. */
    if ((parser->key_size != 0 || !is_blank(byte)) && parser->key_size < sizeof parser->key - 1) {
        parser->key[parser->key_size++] = (char)byte;
    }
    return NULL;
}

/* Only a time may have a sign or a fraction, which is dropped. */
static void take_digit(rax_pax_parser *parser, uint8_t byte) {
    const bool is_time = parser->keyword == PAX_MTIME;
    if (parser->in_fraction) {
        parser->malformed |= byte < '0' || byte > '9';
    } else if (is_time && byte == '-' && !parser->has_digits && !parser->negative) {
        parser->negative = true;
    } else if (is_time && byte == '.') {
        parser->in_fraction = true;
    } else {
        parser->malformed |= !rax_tar_add_digit(&parser->number, byte);
        parser->has_digits = true;
    }
}

static const char *take_value(rax_pax_parser *parser, const uint8_t *data, size_t size) {
    const char *cause = NULL;
    if (parser->string != NULL) {
        rax_tar_string_add(parser->string, data, size);
    } else if (parser->keyword == PAX_SPARSE_MAP) {
        for (size_t i = 0; i < size && cause == NULL; i++) {
            cause = rax_sparse_add_text(parser->map, data[i], ',');
        }
    } else if (parser->keyword != PAX_IGNORED) {
        for (size_t i = 0; i < size; i++) {
            take_digit(parser, data[i]);
        }
    }
    return cause;
}

static const char *set_number(const rax_pax_parser *parser, rax_pax_number *number) {
    const int64_t value = (int64_t)parser->number;
    if (!is_settled(parser, number->given)) {
        *number = (rax_pax_number){true, parser->negative ? -value : value};
    }
    return NULL;
}

static const char *end_number(rax_pax_parser *parser) {
    rax_sparse_map *map = parser->map;
    if (parser->malformed || !parser->has_digits) {
        /* A bad time misplaces nothing: the member keeps that of its own header. */
        return parser->keyword == PAX_MTIME ? NULL : "a pax header in the tar has a bad number";
    }
    switch (parser->keyword) {
    case PAX_SIZE:
        return set_number(parser, &parser->values->size);
    case PAX_MTIME:
        return set_number(parser, &parser->values->mtime);
    case PAX_SPARSE_VERSION:
        return set_number(parser, &parser->values->sparse_version);
    case PAX_SPARSE_COUNT:
        rax_sparse_restart(map, parser->number);
        return NULL;
    case PAX_SPARSE_OFFSET:
        map->offset = parser->number;
        map->has_offset = true;
        return NULL;
    case PAX_SPARSE_LENGTH:
        if (!map->has_offset) {
            return RAX_SPARSE_DAMAGED;
        }
        map->has_offset = false;
        return rax_sparse_add(map, map->offset, parser->number);
    default:
        return set_number(parser, &parser->values->real_size);
    }
}

static const char *end_record(rax_pax_parser *parser, uint8_t byte) {
    const char *cause = NULL;
    if (byte != '\n') {
        cause = MALFORMED;
    } else if (parser->keyword == PAX_SPARSE_MAP) {
        cause = rax_sparse_add_text(parser->map, ',', ',');
        cause = cause == NULL && parser->map->has_offset ? RAX_SPARSE_DAMAGED : cause;
    } else if (parser->string == NULL && parser->keyword != PAX_IGNORED) {
        cause = end_number(parser);
    }
    start_record(parser);
    return cause;
}

const char *rax_pax_feed(rax_pax_parser *parser, const uint8_t *data, size_t size) {
    const char *cause = NULL;
    for (size_t at = 0; at < size && cause == NULL && parser->part != RAX_PAX_END;) {
        if (parser->part != RAX_PAX_VALUE) {
            parser->used++;
            cause = (parser->part == RAX_PAX_LENGTH ? take_length : take_key)(parser, data[at++]);
        } else if (parser->used + 1 == parser->length) {
            cause = end_record(parser, data[at++]);
        } else {
            const size_t step = (size_t)rax_min(size - at, parser->length - 1 - parser->used);
            cause = take_value(parser, data + at, step);
            parser->used += step;
            at += step;
        }
    }
    return cause;
}

const char *rax_pax_finish(const rax_pax_parser *parser) {
    return parser->has_length ? MALFORMED : NULL;
}
