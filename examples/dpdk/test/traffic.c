/*
 * Test traffic. It shares no code with the firewall, so that the two can disagree.
 *
 *     traffic write < MANIFEST > PCAP    one packet for each line: TAGS SHAPE SOURCE NAME
 *     traffic dump < PCAP                one line of hex for each packet
 *
 * TAGS is the number of VLAN tags. The file `shapes` lists the shapes. Two more make up connections:
 * tcp-open is a SYN, and tcp-piece:FROM:TO has those bytes of an endless stream of queries for NAME.
 *
 * A shape with `reply` in it goes the other way, from the server to SOURCE. Its message answers with
 * NAME as an address, or as a CNAME that ends in a pointer to `example`: see `reply_message`.
 */
#include <arpa/inet.h>
#include <ctype.h>
#include <err.h>
#include <pcap.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

enum { MAX_FRAME = 1514, DNS_HEADER = 12, UDP_HEADER = 8 };

/* The name in the questions that come before the manifest's. */
#define DECOY "decoy.example"

struct bytes {
    size_t length;
    uint8_t data[MAX_FRAME];
};

struct line {
    unsigned number, tags;
    char shape[32], source[64], name[256];
};

static bool is(const struct line *line, const char *shape)
{
    return !strcmp(line->shape, shape);
}

static void put(struct bytes *bytes, const void *data, size_t length)
{
    if (length > MAX_FRAME - bytes->length)
        errx(1, "a frame is too long");
    memcpy(bytes->data + bytes->length, data, length);
    bytes->length += length;
}

static void put16(struct bytes *bytes, unsigned value)
{
    put(bytes, (uint8_t[]){value >> 8, value}, 2);
}

static void put_address(struct bytes *bytes, int family, const char *text)
{
    uint8_t octets[16];
    if (inet_pton(family, text, octets) != 1)
        errx(1, "not an address: %s", text);
    put(bytes, octets, family == AF_INET ? 4 : 16);
}

static bool is_ipv6(const struct line *line)
{
    return strchr(line->source, ':');
}

static bool is_tcp(const struct line *line)
{
    return !strncmp(line->shape, "tcp", 3);
}

static bool is_reply(const struct line *line)
{
    return strstr(line->shape, "reply");
}

static void put_labels(struct bytes *dns, const char *name, unsigned salt)
{
    for (const char *label = name; *label; label += *label == '.') {
        uint8_t length = strcspn(label, ".");
        put(dns, &length, 1);
        /* Resolvers randomise the case. */
        for (; length--; label++)
            put(dns, &(uint8_t){(dns->length + salt) % 3 ? *label : toupper(*label)}, 1);
    }
}

/* Each record's owner is a pointer to the question. */
static void put_record(struct bytes *dns, unsigned type, const struct bytes *data)
{
    put16(dns, 0xc000 | DNS_HEADER);
    put16(dns, type);
    put(dns, "\0\1\0\0\0\1", 6);
    put16(dns, data->length);
    put(dns, data->data, data->length);
}

/* The record for NAME comes last: after one of text and, in reply-many, more addresses than fill a burst. */
static struct bytes reply_message(const struct line *line, const char *name)
{
    enum { TYPE_A = 1, TYPE_CNAME = 5, TYPE_TXT = 16, TYPE_AAAA = 28 };
    unsigned addresses = is(line, "reply-many") ? 70 : 0;
    bool ends_early = is(line, "reply-cut") || is(line, "reply-truncated");
    struct bytes dns = {0}, data = {0};
    put16(&dns, 1);
    put16(&dns, is(line, "reply-truncated") ? 0x8380 : 0x8180);
    put16(&dns, 1);
    put16(&dns, addresses + 2 + ends_early);
    put(&dns, "\0\0\0\0", 4);
    put_labels(&dns, DECOY, 0);
    put(&dns, "\0\0\1\0\1", 5);
    put_record(&dns, TYPE_TXT, &(struct bytes){4, {3, 0xc0, 0xc0, 0xc0}});
    while (addresses--)
        put_record(&dns, TYPE_A, &(struct bytes){4, {203, 0, 113, addresses}});
    if (strchr(name, ':') || isdigit(*name)) {
        put_address(&data, strchr(name, ':') ? AF_INET6 : AF_INET, name);
        put_record(&dns, data.length == 4 ? TYPE_A : TYPE_AAAA, &data);
    } else {
        put_labels(&data, name, 0);
        put16(&data, 0xc000 | (is(line, "reply-loop") ? dns.length + 12 : DNS_HEADER + 1 + strcspn(DECOY, ".")));
        put_record(&dns, TYPE_CNAME, &data);
    }
    put(&dns, "\xc0\x0c\0\1", 4 * ends_early);
    return dns;
}

static struct bytes dns_message(const struct line *line, const char *name)
{
    if (is_reply(line))
        return reply_message(line, name);
    struct bytes dns = {0};
    put16(&dns, line->number);
    put16(&dns, is(line, "response") ? 0x8180 : 0x0100);
    put16(&dns, is(line, "no-question") ? 0 : is(line, "second-question") ? 2 : 1);
    put(&dns, "\0\0\0\0\0\0", 6);
    if (is(line, "second-question")) {
        put_labels(&dns, DECOY, 0);
        put(&dns, "\0\0\1\0\1", 5);
    }
    if (is(line, "long-label"))
        put(&dns, (uint8_t[65]){64}, 65);
    put_labels(&dns, name, line->number);
    if (is(line, "unended"))
        return dns;
    if (is(line, "pointer"))
        put16(&dns, 0xc000 | DNS_HEADER);
    else
        put(&dns, "", 1);
    put(&dns, "\0\1\0\1", 4);
    if (is(line, "short-message"))
        dns.length = line->number % DNS_HEADER;
    return dns;
}

/* The sequence numbers wrap round within the first query. */
static void put_stream_segment(struct bytes *out, const struct line *line)
{
    unsigned from = 0, to = 0;
    bool opens = sscanf(line->shape, "%*[^:]:%u:%u", &from, &to) != 2;
    uint32_t sequence = UINT32_MAX - 20 + !opens + from;
    put16(out, sequence >> 16);
    put16(out, sequence);
    put(out, (uint8_t[12]){[4] = 0x50, opens ? 0x02 : 0x18}, 12);

    struct bytes query = {0}, dns = is_reply(line) ? reply_message(line, line->name)
                                                   : dns_message(&(struct line){0}, line->name);
    put16(&query, dns.length);
    put(&query, dns.data, dns.length);
    for (; from < to; from++)
        put(out, &query.data[from % query.length], 1);
}

/* Checksums stay zero: nothing here reads them. */
static struct bytes transport(const struct line *line)
{
    struct bytes out = {0};
    unsigned server = strstr(line->shape, "other-port") || is(line, "other-fragment") ? 123 : 53;
    put16(&out, is_reply(line) ? server : 40000);
    put16(&out, is_reply(line) ? 40000 : server);
    if (!is_tcp(line)) {
        struct bytes dns = dns_message(line, line->name);
        put16(&out, is(line, "short-length") ? line->number % UDP_HEADER : UDP_HEADER + dns.length);
        put16(&out, 0);
        put(&out, dns.data, dns.length);
        if (is(line, "tiny-fragment"))
            out.length = 0;
        return out;
    }
    if (strstr(line->shape, "-open") || strchr(line->shape, ':')) {
        put_stream_segment(&out, line);
        return out;
    }
    /* The rest of a header of six words, the last of which is options. */
    put(&out, (uint8_t[20]){[8] = 0x60, 0x18, [16] = 1, 1, 1}, 20);
    int messages = is(line, "tcp-empty") ? 0 : is(line, "tcp-second") ? 2 : is(line, "tcp-third") ? 3 : 1;
    while (messages--) {
        struct bytes dns = dns_message(line, messages ? DECOY : line->name);
        put16(&out, dns.length);
        put(&out, dns.data, dns.length);
        if (is(line, "tcp-split"))
            out.length -= 1 + line->number % (dns.length + 1);
    }
    return out;
}

/* Puts a header of `type` in front of a payload of `*protocol`. `start` is its second to fourth bytes. */
static void wrap(struct bytes *payload, uint8_t *protocol, uint8_t type, const uint8_t start[3], size_t size)
{
    struct bytes out = {.length = size, .data = {*protocol, start[0], start[1], start[2]}};
    put(&out, payload->data, payload->length);
    *payload = out;
    *protocol = type;
}

static void put_addresses(struct bytes *frame, const struct line *line, int family, const char *server)
{
    put_address(frame, family, is_reply(line) ? server : line->source);
    put_address(frame, family, is_reply(line) ? line->source : server);
}

/* Gives the length of the fixed header. */
static size_t put_ip_packet(struct bytes *frame, const struct line *line)
{
    struct bytes payload = transport(line);
    uint8_t protocol = is(line, "encrypted") ? IPPROTO_ESP
                       : is(line, "gre")     ? IPPROTO_GRE
                       : is_tcp(line)        ? IPPROTO_TCP
                                             : IPPROTO_UDP;
    bool options = is(line, "options"), later = is(line, "later-fragment");
    bool more = strstr(line->shape, "first-fragment") || is(line, "other-fragment") || is(line, "tiny-fragment");
    if (is(line, "authenticated") || is(line, "every-extension") || is(line, "cut-extension"))
        wrap(&payload, &protocol, IPPROTO_AH, (uint8_t[3]){4}, 24);
    if (is(line, "cut-extension"))
        payload.length = line->number % 24;

    if (is_ipv6(line)) {
        static const uint8_t others[] = {254, 253, 140, 139, 135, 60, 43, 0};
        for (size_t i = 0; i < sizeof others && is(line, "every-extension"); i++)
            wrap(&payload, &protocol, others[i], (uint8_t[3]){i % 3}, 8 + i % 3 * 8);
        if (options)
            wrap(&payload, &protocol, IPPROTO_DSTOPTS, (uint8_t[3]){1, 1, 12}, 16);
        /* The reserved byte, where other headers have their length, must be ignored. */
        if (later || more || is(line, "atomic-fragment"))
            wrap(&payload, &protocol, IPPROTO_FRAGMENT, (uint8_t[3]){line->number, 0, 64 * later + more}, 8);
        put(frame, is(line, "wrong-version") ? "\x40\0\0\0" : "\x60\0\0\0", 4);
        put16(frame, payload.length);
        put(frame, (uint8_t[]){protocol, 64}, 2);
        put_addresses(frame, line, AF_INET6, "2001:db8::53");
    } else {
        put16(frame, is(line, "wrong-version") ? 0x6500 : options ? 0x4600 : 0x4500);
        put16(frame, 20 + 4 * options + payload.length);
        put16(frame, line->number);
        put16(frame, 8 * later + 0x2000 * more);
        put(frame, (uint8_t[]){64, protocol, 0, 0}, 4);
        put_addresses(frame, line, AF_INET, "192.0.2.53");
        put(frame, "\1\1\1\0", 4 * options);
    }
    put(frame, payload.data, payload.length);
    return is_ipv6(line) ? 40 : 20;
}

/* One to three labels. */
static void put_mpls(struct bytes *frame, const struct line *line)
{
    for (unsigned above = line->number % 3; above > 0; above--)
        put(frame, "\0\1\0\x40", 4);
    put(frame, "\0\2\1\x40", 4);
}

/* From the type field after the last tag, up to the IP packet. */
static void put_link_headers(struct bytes *frame, const struct line *line)
{
    if (!strncmp(line->shape, "pppoe", 5)) {
        put(frame, "\x88\x64\x11\0\0\1\1\0", 8);
        unsigned protocol = is(line, "pppoe-mpls")      ? 0x0281
                            : is(line, "pppoe-deflate") ? 0x00fd
                            : is(line, "pppoe-control") ? 0xc021
                            : is_ipv6(line)             ? 0x0057
                                                        : 0x0021;
        put(frame, &(uint8_t){protocol >> 8}, !is(line, "pppoe-short"));
        put(frame, &(uint8_t){protocol}, 1);
        if (is(line, "pppoe-mpls"))
            put_mpls(frame, line);
    } else if (!strncmp(line->shape, "mpls", 4)) {
        put16(frame, 0x8847 + line->number % 2);
        put_mpls(frame, line);
        if (is(line, "mpls-pseudowire"))
            put(frame, "\0\0\0\0\2\0\0\0\0\1\2\0\0\0\0\2\x08\0", 18);
    } else if (is(line, "llc") && !is_ipv6(line)) {
        put(frame, "\1\0\6\6\3", 5);
    } else {
        if (is(line, "not-ip"))
            put16(frame, 0x88b5);
        if (!strncmp(line->shape, "snap", 4)) {
            put16(frame, is(line, "snap-jumbo") ? 0x8870 : 256);
            put(frame, (uint8_t[6]){0xaa, 0xaa, 3, [5] = is(line, "snap-bridged") ? 0xf8 : 0}, 6);
        }
        put16(frame, is_ipv6(line) ? 0x86dd : 0x0800);
    }
}

static void write_packet(pcap_dumper_t *output, const struct line *line)
{
    static const unsigned tag_types[] = {0x8100, 0x88a8, 0x9100, 0x9200, 0x9300};
    struct bytes frame = {0};
    /* The sender's hardware address tells one packet from another, however short it is. */
    put(&frame, "\2\0\0\0\0\1\2\0", 8);
    put16(&frame, line->number >> 16);
    put16(&frame, line->number);
    for (unsigned tag = line->tags; tag-- > 0;) {
        put16(&frame, tag_types[(tag + line->number) % 5]);
        put16(&frame, 100 + tag);
    }
    put_link_headers(&frame, line);
    size_t ip_start = frame.length, ip_end = ip_start + put_ip_packet(&frame, line);
    size_t message_start = ip_end + UDP_HEADER, end = frame.length;
    /* Padding, which must not be taken for the zero that ends a name. */
    frame.length += 2;

    size_t kept = strstr(line->shape, "cut-header") ? 1 + line->number % (ip_end - 1)
                  : is(line, "cut-message")         ? message_start + line->number % (end - message_start)
                                                    : frame.length;
    pcap_dump((u_char *)output, &(struct pcap_pkthdr){.caplen = kept, .len = frame.length}, frame.data);
}

static void write_packets(void)
{
    pcap_dumper_t *output = pcap_dump_fopen(pcap_open_dead(DLT_EN10MB, MAX_FRAME), stdout);
    struct line line = {0};
    for (; output && scanf("%u %31s %63s %255s", &line.tags, line.shape, line.source, line.name) == 4; line.number++)
        write_packet(output, &line);
    if (!output || !feof(stdin) || pcap_dump_flush(output) != 0)
        errx(1, "stopped at line %u", line.number + 1);
}

static void dump_packets(void)
{
    char error[PCAP_ERRBUF_SIZE];
    pcap_t *input = pcap_fopen_offline(stdin, error);
    if (!input)
        errx(1, "%s", error);
    struct pcap_pkthdr *header;
    const u_char *data;
    int status;
    while ((status = pcap_next_ex(input, &header, &data)) == 1) {
        for (size_t i = 0; i < header->caplen; i++)
            printf("%02x", data[i]);
        putchar('\n');
    }
    if (status != PCAP_ERROR_BREAK)
        errx(1, "%s", pcap_geterr(input));
}

int main(int argc, char **argv)
{
    if (argc == 2 && !strcmp(argv[1], "write"))
        write_packets();
    else if (argc == 2 && !strcmp(argv[1], "dump"))
        dump_packets();
    else
        errx(2, "usage: traffic write|dump");
    return 0;
}
