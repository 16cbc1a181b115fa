/*
 * Test traffic. It shares no code with the firewall, so that the two can disagree.
 *
 *     traffic write < MANIFEST > PCAP    one packet for each line: TAGS SHAPE SOURCE NAME
 *     traffic dump < PCAP                one line of hex for each packet
 *
 * TAGS is the number of VLAN tags. predict.awk lists the shapes.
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

static struct bytes dns_message(const struct line *line)
{
    struct bytes dns = {0};
    put16(&dns, line->number);
    put16(&dns, is(line, "response") ? 0x8180 : 0x0100);
    put(&dns, "\0\1\0\0\0\0\0\0", 8);
    for (const char *label = line->name; *label; label += *label == '.') {
        uint8_t length = strcspn(label, ".");
        put(&dns, &length, 1);
        /* Resolvers randomise the case. */
        for (; length--; label++)
            put(&dns, &(uint8_t){(dns.length + line->number) % 3 ? *label : toupper(*label)}, 1);
    }
    if (is(line, "pointer"))
        put16(&dns, 0xc000 | DNS_HEADER);
    else if (is(line, "unended"))
        return dns;
    else
        put(&dns, "", 1);
    put(&dns, "\0\1\0\1", 4);
    return dns;
}

/* Checksums stay zero: nothing here reads them. */
static void put_ip_header(struct bytes *frame, const struct line *line, size_t payload)
{
    uint8_t protocol = is(line, "tcp") ? IPPROTO_TCP : IPPROTO_UDP;
    bool options = is(line, "options"), fragment = is(line, "fragment");
    if (strchr(line->source, ':')) {
        put16(frame, 0x86dd);
        put(frame, "\x60\0\0\0", 4);
        put16(frame, payload + 16 * options + 8 * fragment);
        put(frame, (uint8_t[]){options ? IPPROTO_DSTOPTS : fragment ? IPPROTO_FRAGMENT : protocol, 64}, 2);
        put_address(frame, AF_INET6, line->source);
        put_address(frame, AF_INET6, "2001:db8::53");
        put(frame, (uint8_t[16]){protocol, 1, 1, 12}, 16 * options);
        put(frame, (uint8_t[8]){protocol, 0, 0, 64}, 8 * fragment);
    } else {
        put16(frame, 0x0800);
        put16(frame, options ? 0x4600 : 0x4500);
        put16(frame, 20 + 4 * options + payload);
        put16(frame, line->number);
        put16(frame, fragment ? 8 : 0);
        put(frame, (uint8_t[]){64, protocol, 0, 0}, 4);
        put_address(frame, AF_INET, line->source);
        put_address(frame, AF_INET, "192.0.2.53");
        put(frame, "\1\1\1\0", 4 * options);
    }
}

static void write_packet(pcap_dumper_t *output, const struct line *line)
{
    struct bytes frame = {0}, dns = dns_message(line);
    /* The sender's hardware address tells one packet from another, however short it is. */
    put(&frame, "\2\0\0\0\0\1\2\0", 8);
    put16(&frame, line->number >> 16);
    put16(&frame, line->number);
    for (unsigned tag = line->tags; tag > 0; tag--) {
        put16(&frame, tag > 1 ? 0x88a8 : 0x8100);
        put16(&frame, 100 + tag);
    }
    if (is(line, "not-ip"))
        put16(&frame, 0x88b5);
    size_t ip_start = frame.length + 2;
    put_ip_header(&frame, line, UDP_HEADER + dns.length);
    size_t udp_start = frame.length;
    put16(&frame, 40000);
    put16(&frame, is(line, "other-port") ? 123 : 53);
    put16(&frame, UDP_HEADER + dns.length);
    put16(&frame, 0);
    put(&frame, dns.data, dns.length);
    /* Padding, which must not be taken for the zero that ends a name. */
    frame.length += 2;

    size_t name_start = udp_start + UDP_HEADER + DNS_HEADER, number = line->number;
    size_t kept = is(line, "cut-header")     ? 12 + number % (ip_start + 20 - 12)
                  : is(line, "cut-datagram") ? udp_start + number % (name_start - udp_start)
                  : is(line, "cut-name")     ? name_start + number % (strlen(line->name) + 2)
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
