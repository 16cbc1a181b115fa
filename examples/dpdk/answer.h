/* Stepping through the answer section of a DNS response, to its CNAMEs and addresses (RFC 1035, 4.1). */
#ifndef ANSWER_H
#define ANSWER_H

#include <stdbool.h>

#include <plbf.h>

#include "packet.h"

enum { TYPE_A = 1, TYPE_CNAME = 5, TYPE_AAAA = 28 };

struct records {
    struct span message, rest;
    /* How many are still to be read. */
    int count;
    /* Whether the server says that it has cut the message short, so that the client will ask again. */
    bool truncated;
    /* Why the records ended early, if they did. */
    enum flaw flaw;
};

struct record {
    int type;
    /* A part of the message, so that the pointers of a name in it can be followed. */
    struct span data;
};

static inline bool end_records(struct records *records, enum flaw flaw)
{
    records->count = 0;
    records->flaw = records->truncated ? NO_FLAW : flaw;
    return false;
}

/* Steps over a name, and gives the fields of `length` bytes that follow it. */
static inline bool take_named(struct records *records, size_t length, struct span *fields)
{
    uint8_t name[PLBF_MAX_WIRE_NAME];
    size_t offset = records->rest.start - records->message.start, end;
    if (plbf_expand_name(records->message.start, records->message.length, offset, name, &end) < 0)
        return end_records(records, FLAW_NAME);
    take(&records->rest, end - offset);
    *fields = (struct span){take(&records->rest, length), length};
    return fields->start || end_records(records, FLAW_PARTIAL);
}

/* `message` has at least a whole header. */
static inline struct records answer_records(struct span message)
{
    enum { ID_BYTES = 2, OTHER_COUNTS_BYTES = 4, TYPE_AND_CLASS_BYTES = 4, TRUNCATED = 0x0200 };
    struct records records = {.message = message, .rest = message};
    take(&records.rest, ID_BYTES);
    records.truncated = take_number(&records.rest) & TRUNCATED;
    int questions = take_number(&records.rest);
    records.count = take_number(&records.rest);
    take(&records.rest, OTHER_COUNTS_BYTES);
    for (struct span fields; questions > 0 && take_named(&records, TYPE_AND_CLASS_BYTES, &fields);)
        questions--;
    return records;
}

/* False once there are no more. */
static inline bool next_record(struct records *records, struct record *record)
{
    enum { FIELDS_BYTES = 10, CLASS_AND_TTL_BYTES = 6 };
    struct span fields;
    if (records->count == 0 || !take_named(records, FIELDS_BYTES, &fields))
        return false;
    records->count--;
    record->type = take_number(&fields);
    take(&fields, CLASS_AND_TTL_BYTES);
    record->data.length = take_number(&fields);
    record->data.start = take(&records->rest, record->data.length);
    return record->data.start || end_records(records, FLAW_PARTIAL);
}

static inline bool is_address(const struct record *record)
{
    return (record->type == TYPE_A && record->data.length == 4) ||
           (record->type == TYPE_AAAA && record->data.length == 16);
}

#endif
