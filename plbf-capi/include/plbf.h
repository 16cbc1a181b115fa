/* SPDX-License-Identifier: MIT OR Apache-2.0 */

/*
 * Lookups in a partitioned learned Bloom filter, straight from its image: the file that
 * "plbf build" writes.
 *
 *     plbf_filter filter;
 *     int status = plbf_open(&filter, image, image_length, 0);
 *     if (status < 0)
 *         errx(1, "%s", plbf_strerror(status));
 *     if (plbf_contains_bytes(&filter, "ads.example.com", 15, NULL) == 1)
 *         puts("probably listed");
 *
 * The parts of this file: 1. Open, 2. Look up one key, 3. Look up a burst, 4. Which lists hold a
 * key, 5. A burst in two steps, 6. Confirm a hit, 7. Close, 8. Describe an image, 9. Read an image
 * from flash or a file, 10. Status codes.
 *
 * ERRORS
 *
 * A function returns a negative PLBF_ERROR_ code if it fails, and then leaves its outputs alone.
 * Later releases may add codes. Nothing allocates, blocks or unwinds.
 *
 * ANSWERS
 *
 * A lookup answers 1, or sets the key's bit, if the key may be in the set. It does so for every
 * key that the image was built from, and by chance for a few others: the false positives. Any
 * number of threads may look up in one filter at once.
 *
 * KEYS
 *
 * The name of a lookup says what type of key it takes. A key that the image's kind can never hold
 * gives PLBF_ERROR_WRONG_KIND, and in a burst one such key fails the whole call.
 *
 *     bytes      A byte key, a URL, a dotted name or a digest, with no final NUL. In an image of
 *                addresses: 4 or 16 octets in network order, never text.
 *     url        A URL, in any spelling. Needs an image of URLs, or one of domains or addresses,
 *                which answers for the host. An image that matches the exact text of URLs
 *                takes only bytes.
 *     request    The same, as a host and a request target.
 *     wire_name  A DNS name as it lies in a packet, in any case. Needs an image of domains.
 *     ipv4       A uint32_t in network byte order, as in in_addr. Needs an image of addresses.
 *     ipv6       16 octets in network order, as in in6_addr. Needs an image of addresses.
 *     u64        An integer in the machine's byte order. Needs an image of byte keys, built from
 *                integers, or one of addresses, where 0xc0000201 is 192.0.2.1.
 *     hash       A hash with all 64 bits well mixed, for an image of any kind that was built from
 *                such hashes, or the hash that a stored key has in the image. A hash cannot match
 *                through a parent name or a range.
 *
 * The length of a wire name is the number of bytes that may be read, such as the rest of the
 * packet. The name is malformed if it does not end within them, is longer than 255 bytes or
 * holds a compression pointer. For a name that may be compressed, such as a CNAME's target, the
 * message_name lookups take the whole DNS message and an offset. They follow each pointer that
 * leads backwards, up to 128, and so refuse any loop.
 *
 * SCORES
 *
 * Pass null as score or scores, unless the image was built from the scores of your own model.
 * Then pass that model's score for each key. Without a score, or with a NaN, every key is still
 * found, but such an image matches many more non-keys. Other images ignore scores. If your model
 * is slow, plbf_resolve_lazy asks it only about the keys that need a score.
 *
 * POINTERS
 *
 * A null or misaligned pointer is an error, except that a pointer to no elements is not looked at.
 * Any other pointer must be valid for the stated number of elements, and an output must not
 * overlap another argument. A filter, a burst, a reader or a checksum must have been filled by this
 * library, or with zeros. A callback must be safe to call for as long as its reader is used.
 * An image and its patch must stay in place, unchanged, for as long as their filter is
 * used. So read a file into memory, and map it only if nobody can write to it or cut it short.
 */

/* Generated. To update: PLBF_WRITE_HEADER=1 cargo test -p plbf-capi header */

#ifndef PLBF_H
#define PLBF_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* ---- 1. Open ---- */

/* Room for an open filter. The caller owns it, may copy it, and need not close it. */
typedef struct plbf_filter {
  uint64_t opaque[64];
} plbf_filter;

/*
 * A flag for plbf_open: skip the checksum, and so open in constant time. Lookups stay
 * memory-safe on any bytes, but a damaged image can give false negatives.
 */
#define PLBF_OPEN_WITHOUT_CHECKSUM 1

/*
 * Opens an image in place, and checks it. The length may run past its end, as a partition's does.
 *
 * Any address works, and a multiple of 64 is fastest. The flags are 0 or
 * PLBF_OPEN_WITHOUT_CHECKSUM. The filter need not be initialised, and no other thread may use it
 * during the call. After an error it is as it was, so an image that was open in it still serves.
 */
int plbf_open(struct plbf_filter *filter,
              const void *image,
              size_t length,
              uint32_t flags);

/*
 * Checks a patch, as "plbf patch" writes it, and lays it over an open filter. Every lookup then
 * answers as the newer lists do. Nothing is copied, and the length may run past the patch's end.
 *
 * A patch holds every change since its image was built, so it takes the place of any earlier one.
 * After an error the filter is as it was. No other thread may use the filter during the call, so
 * patch a copy of one that is serving. To refuse an older patch, compare the two filters' serials.
 *
 * A library that was built without the cargo feature "patch" lacks this function.
 */
int plbf_apply_patch(struct plbf_filter *filter, const void *patch, size_t length);

/* ---- 2. Look up one key ---- */

/* Whether a key of length bytes may be in the set: 1, 0 or an error. */
int plbf_contains_bytes(const struct plbf_filter *filter,
                        const void *key,
                        size_t length,
                        const float *score);

/* Whether a wire name may be in the set: 1, 0, PLBF_ERROR_MALFORMED_NAME or another error. */
int plbf_contains_wire_name(const struct plbf_filter *filter,
                            const void *name,
                            size_t length,
                            const float *score);

/* Whether an IPv4 address, in network byte order, may be in the set: 1, 0 or an error. */
int plbf_contains_ipv4(const struct plbf_filter *filter, uint32_t address, const float *score);

/* Whether an IPv6 address, of 16 octets, may be in the set: 1, 0 or an error. */
int plbf_contains_ipv6(const struct plbf_filter *filter, const void *address, const float *score);

/* Whether an integer may be in the set: 1, 0 or an error. */
int plbf_contains_u64(const struct plbf_filter *filter, uint64_t key, const float *score);

/* Whether the key with a ready-made hash may be in the set: 1, 0 or an error. */
int plbf_contains_hash(const struct plbf_filter *filter, uint64_t hash, const float *score);

/* Like plbf_contains_wire_name, for the name at offset of a DNS message of length bytes. */
int plbf_contains_message_name(const struct plbf_filter *filter,
                               const void *message,
                               size_t length,
                               size_t offset,
                               const float *score);

/* The most bytes of a name in wire form. */
#define PLBF_MAX_WIRE_NAME 255

/*
 * Copies the name at offset of a DNS message of length bytes to name, as a wire name that
 * any lookup takes, such as that of a burst. name has room for PLBF_MAX_WIRE_NAME bytes.
 *
 * Sets *end to where the message goes on after the name. Returns the length of the copy,
 * PLBF_ERROR_MALFORMED_NAME or another error.
 */
int plbf_expand_name(const void *message, size_t length, size_t offset, uint8_t *name, size_t *end);

/*
 * Whether a URL of length bytes may be in the set: 1, 0 or an error. It may be spelt in any way,
 * with its scheme or without, but a Unicode host must be in punycode. An image of domains or of
 * addresses answers for its host.
 */
int plbf_contains_url(const struct plbf_filter *filter,
                      const void *url,
                      size_t length,
                      const float *score);

/*
 * Like plbf_contains_url, for the Host of a request, with or without its port, and its target,
 * such as "/a?b". A target that is a whole URL overrules the host.
 *
 * Where the path is not known, only the rules for whole hosts apply. Pass the target of a CONNECT
 * as it is, or "*" beside the name from a TLS handshake.
 */
int plbf_contains_request(const struct plbf_filter *filter,
                          const void *host,
                          size_t host_length,
                          const void *target,
                          size_t target_length,
                          const float *score);

/* ---- 3. Look up a burst ---- */

/* The most keys in a burst: one for each bit of its hit mask. */
#define PLBF_MAX_BURST 64

/*
 * Looks up at most PLBF_MAX_BURST keys. Key i starts at keys[i], and has lengths[i] bytes.
 *
 * Sets bit i of *hits if key i may be in the set, clears every other bit, and returns the
 * number of hits or an error.
 */
int plbf_contains_bytes_burst(const struct plbf_filter *filter,
                              const void *const *keys,
                              const size_t *lengths,
                              size_t count,
                              const float *scores,
                              uint64_t *hits);

/*
 * Like plbf_contains_bytes_burst, for wire names.
 *
 * A malformed name is no error and no hit: it gets its bit in *malformed, and the other names
 * are answered.
 */
int plbf_contains_wire_name_burst(const struct plbf_filter *filter,
                                  const void *const *names,
                                  const size_t *lengths,
                                  size_t count,
                                  const float *scores,
                                  uint64_t *hits,
                                  uint64_t *malformed);

/* Like plbf_contains_bytes_burst, for an array of IPv4 addresses in network byte order. */
int plbf_contains_ipv4_burst(const struct plbf_filter *filter,
                             const uint32_t *addresses,
                             size_t count,
                             const float *scores,
                             uint64_t *hits);

/* Like plbf_contains_bytes_burst, for an array of IPv6 addresses of 16 octets each. */
int plbf_contains_ipv6_burst(const struct plbf_filter *filter,
                             const void *addresses,
                             size_t count,
                             const float *scores,
                             uint64_t *hits);

/* Like plbf_contains_bytes_burst, for an array of integers. */
int plbf_contains_u64_burst(const struct plbf_filter *filter,
                            const uint64_t *keys,
                            size_t count,
                            const float *scores,
                            uint64_t *hits);

/* Like plbf_contains_bytes_burst, for an array of ready-made hashes. */
int plbf_contains_hash_burst(const struct plbf_filter *filter,
                             const uint64_t *hashes,
                             size_t count,
                             const float *scores,
                             uint64_t *hits);

/* Like plbf_contains_bytes_burst, with each key as in plbf_contains_url. */
int plbf_contains_url_burst(const struct plbf_filter *filter,
                            const void *const *urls,
                            const size_t *lengths,
                            size_t count,
                            const float *scores,
                            uint64_t *hits);

/* Like plbf_contains_bytes_burst, with each key as in plbf_contains_request. */
int plbf_contains_request_burst(const struct plbf_filter *filter,
                                const void *const *hosts,
                                const size_t *host_lengths,
                                const void *const *targets,
                                const size_t *target_lengths,
                                size_t count,
                                const float *scores,
                                uint64_t *hits);

/* ---- 4. Which lists hold a key ---- */

/*
 * An image may hold several named lists. In a mask of lists, bit i stands for list i. A list that
 * holds the key is never missing from the mask, and any other appears at no more than the image's
 * false-positive rate. An image that names no lists answers with bit 0.
 */

/* The most lists in an image: one for each bit of a mask. */
#define PLBF_MAX_LISTS 64

/* One of an image's named lists. */
typedef struct plbf_list {
  /* Its name, within the image and with no final NUL: letters, digits, - and _. */
  const char *name;
  /* The length of that name. */
  size_t name_length;
  /* How many distinct keys and ranges it has. */
  uint64_t keys;
  /* The digest of this list alone. */
  uint8_t digest[16];
  /* Zeros: room for later releases. */
  uint64_t reserved[3];
} plbf_list;

/*
 * Describes the list that has bit index in a mask. Past the last named list, returns
 * PLBF_ERROR_NO_SUCH_LIST.
 */
int plbf_get_list(const struct plbf_filter *filter, size_t index, struct plbf_list *list);

/*
 * Returns the index of the list whose name is these length bytes, PLBF_ERROR_NO_SUCH_LIST or
 * another error. A new image may number its lists differently, so ask each image anew.
 */
int plbf_find_list(const struct plbf_filter *filter, const char *name, size_t length);

/*
 * Sets bit i of *lists if list i may hold a key of length bytes, and clears every other
 * bit. Returns what plbf_contains_bytes does: 1 if any list may hold the key, 0 or an error.
 */
int plbf_lists_of_bytes(const struct plbf_filter *filter,
                        const void *key,
                        size_t length,
                        uint64_t *lists);

/* Like plbf_lists_of_bytes, for a wire name. A malformed one is PLBF_ERROR_MALFORMED_NAME. */
int plbf_lists_of_wire_name(const struct plbf_filter *filter,
                            const void *name,
                            size_t length,
                            uint64_t *lists);

/* Like plbf_lists_of_bytes, for an IPv4 address in network byte order. */
int plbf_lists_of_ipv4(const struct plbf_filter *filter, uint32_t address, uint64_t *lists);

/* Like plbf_lists_of_bytes, for an IPv6 address of 16 octets. */
int plbf_lists_of_ipv6(const struct plbf_filter *filter, const void *address, uint64_t *lists);

/* Like plbf_lists_of_bytes, for an integer. */
int plbf_lists_of_u64(const struct plbf_filter *filter, uint64_t key, uint64_t *lists);

/* Like plbf_lists_of_bytes, for a ready-made hash. */
int plbf_lists_of_hash(const struct plbf_filter *filter, uint64_t hash, uint64_t *lists);

/* Like plbf_contains_bytes_burst, and also writes the mask of key i's lists to lists[i]. */
int plbf_lists_of_bytes_burst(const struct plbf_filter *filter,
                              const void *const *keys,
                              const size_t *lengths,
                              size_t count,
                              uint64_t *lists,
                              uint64_t *hits);

/*
 * Like plbf_lists_of_bytes_burst, for wire names. A malformed name gets its bit in
 * *malformed, and is in no list.
 */
int plbf_lists_of_wire_name_burst(const struct plbf_filter *filter,
                                  const void *const *names,
                                  const size_t *lengths,
                                  size_t count,
                                  uint64_t *lists,
                                  uint64_t *hits,
                                  uint64_t *malformed);

/* Like plbf_lists_of_bytes_burst, for an array of IPv4 addresses in network byte order. */
int plbf_lists_of_ipv4_burst(const struct plbf_filter *filter,
                             const uint32_t *addresses,
                             size_t count,
                             uint64_t *lists,
                             uint64_t *hits);

/* Like plbf_lists_of_bytes_burst, for an array of IPv6 addresses of 16 octets each. */
int plbf_lists_of_ipv6_burst(const struct plbf_filter *filter,
                             const void *addresses,
                             size_t count,
                             uint64_t *lists,
                             uint64_t *hits);

/* Like plbf_lists_of_bytes_burst, for an array of integers. */
int plbf_lists_of_u64_burst(const struct plbf_filter *filter,
                            const uint64_t *keys,
                            size_t count,
                            uint64_t *lists,
                            uint64_t *hits);

/* Like plbf_lists_of_bytes_burst, for an array of ready-made hashes. */
int plbf_lists_of_hash_burst(const struct plbf_filter *filter,
                             const uint64_t *hashes,
                             size_t count,
                             uint64_t *lists,
                             uint64_t *hits);

/* Like plbf_lists_of_wire_name, for the name at offset of a DNS message of length bytes. */
int plbf_lists_of_message_name(const struct plbf_filter *filter,
                               const void *message,
                               size_t length,
                               size_t offset,
                               uint64_t *lists);

/* Like plbf_lists_of_bytes, for a key as in plbf_contains_url. */
int plbf_lists_of_url(const struct plbf_filter *filter,
                      const void *url,
                      size_t length,
                      uint64_t *lists);

/* Like plbf_lists_of_bytes, for a key as in plbf_contains_request. */
int plbf_lists_of_request(const struct plbf_filter *filter,
                          const void *host,
                          size_t host_length,
                          const void *target,
                          size_t target_length,
                          uint64_t *lists);

/* Like plbf_lists_of_bytes_burst, with each key as in plbf_contains_url. */
int plbf_lists_of_url_burst(const struct plbf_filter *filter,
                            const void *const *urls,
                            const size_t *lengths,
                            size_t count,
                            uint64_t *lists,
                            uint64_t *hits);

/* Like plbf_lists_of_bytes_burst, with each key as in plbf_contains_request. */
int plbf_lists_of_request_burst(const struct plbf_filter *filter,
                                const void *const *hosts,
                                const size_t *host_lengths,
                                const void *const *targets,
                                const size_t *target_lengths,
                                size_t count,
                                uint64_t *lists,
                                uint64_t *hits);

/*
 * Finds the shortest suffix of a dotted name by which one of the lists blocks it, for a block
 * page or a log, and sets *offset to its start in name. Pass UINT64_MAX for any list.
 * Returns 1, 0 if none of those lists holds the name, or an error. It is slower than a lookup.
 */
int plbf_matching_suffix(const struct plbf_filter *filter,
                         const void *name,
                         size_t length,
                         uint64_t lists,
                         size_t *offset);

/* Like plbf_matching_suffix, for a wire name. The suffix is a wire name too. */
int plbf_matching_wire_suffix(const struct plbf_filter *filter,
                              const void *name,
                              size_t length,
                              uint64_t lists,
                              size_t *offset);

/* ---- 5. A burst in two steps ---- */

/* Room for a burst between its two steps. The caller owns it, and need not resolve it. */
typedef struct plbf_burst {
  uint64_t opaque[512];
} plbf_burst;

/*
 * The first step of plbf_contains_bytes_burst: hashes the keys and starts to load their blocks.
 * Do other work while the memory arrives, then call plbf_resolve.
 *
 * The burst need not be initialised; after an error it is not prefetched. It, the filter, the
 * arrays and the keys must stay in place, unchanged, until it is resolved.
 */
int plbf_prefetch_bytes(const struct plbf_filter *filter,
                        const void *const *keys,
                        const size_t *lengths,
                        size_t count,
                        struct plbf_burst *burst);

/*
 * Like plbf_prefetch_bytes, for wire names. A malformed name gets its bit in *malformed, and
 * will be no hit.
 */
int plbf_prefetch_wire_name(const struct plbf_filter *filter,
                            const void *const *names,
                            const size_t *lengths,
                            size_t count,
                            struct plbf_burst *burst,
                            uint64_t *malformed);

/* Like plbf_prefetch_bytes, for an array of IPv4 addresses in network byte order. */
int plbf_prefetch_ipv4(const struct plbf_filter *filter,
                       const uint32_t *addresses,
                       size_t count,
                       struct plbf_burst *burst);

/* Like plbf_prefetch_bytes, for an array of IPv6 addresses of 16 octets each. */
int plbf_prefetch_ipv6(const struct plbf_filter *filter,
                       const void *addresses,
                       size_t count,
                       struct plbf_burst *burst);

/* Like plbf_prefetch_bytes, for an array of integers. */
int plbf_prefetch_u64(const struct plbf_filter *filter,
                      const uint64_t *keys,
                      size_t count,
                      struct plbf_burst *burst);

/* Like plbf_prefetch_bytes, for an array of ready-made hashes. */
int plbf_prefetch_hash(const struct plbf_filter *filter,
                       const uint64_t *hashes,
                       size_t count,
                       struct plbf_burst *burst);

/* The second step: answers a prefetched burst as plbf_contains_bytes_burst does, and uses it up. */
int plbf_resolve(struct plbf_burst *burst, const float *scores, uint64_t *hits);

/*
 * Your model: gives the score of key index of a burst. It must return, and must not use that
 * burst.
 */
typedef float (*plbf_scorer)(void *context, size_t index);

/* Like plbf_resolve, and also writes the mask of key i's lists to lists[i]. */
int plbf_resolve_lists(struct plbf_burst *burst, uint64_t *lists, uint64_t *hits);

/*
 * Like plbf_resolve, but calls scorer with context only for the keys whose answer depends
 * on their score, and at most once for each.
 *
 * In an image built with --min-probes 3, about one non-key in eight needs a score.
 */
int plbf_resolve_lazy(struct plbf_burst *burst, plbf_scorer scorer, void *context, uint64_t *hits);

/* ---- 6. Confirm a hit ---- */

/*
 * Where a hit has consequences, build the image with a false-positive rate such as 1e-9. If fast
 * memory has no room for that, let a small image screen every key, and look up only its hits in the
 * strict one, built from the same list with another seed. That one is seldom read, so it can lie in
 * slow memory. A key counts as listed only if both hold it, so replace the two together.
 */

/*
 * Checks that the second filter can confirm the hits of the first. Returns PLBF_OK,
 * PLBF_ERROR_OTHER_LIST, PLBF_ERROR_SAME_SEED, PLBF_ERROR_NEEDS_SCORE or another error.
 *
 * Their lists are compared by digest or, where one image has none, by their numbers of keys.
 */
int plbf_check_pair(const struct plbf_filter *screening, const struct plbf_filter *confirming);

/* ---- 7. Close ---- */

/*
 * There is nothing to call: a filter owns no memory. Free its image and its patch once no thread
 * can be in a lookup, and no prefetched burst is still to be resolved. To replace an image, open
 * the new one in a second filter, switch the threads to that, and then free the old one.
 */

/* ---- 8. Describe an image ---- */

/* An image of byte keys, integers or hashes. */
#define PLBF_KIND_BYTES 0

/* An image of DNS names. */
#define PLBF_KIND_DOMAIN 1

/* An image of URLs. */
#define PLBF_KIND_URL 2

/* An image of IPv4 and IPv6 addresses. */
#define PLBF_KIND_IP 3

/* An image of digests, which are looked up as bytes: raw, or as hexadecimal text in either case. */
#define PLBF_KIND_DIGEST 4

/* The image's bits are a blocked Bloom filter: the faster layout. */
#define PLBF_LAYOUT_BLOOM 0

/* The image's bits are a ribbon: the smaller layout. */
#define PLBF_LAYOUT_RIBBON 1

/* The figures of an open filter. */
typedef struct plbf_info {
  /* How many distinct keys the image holds. */
  uint64_t keys;
  /* The size of the whole image. */
  uint64_t bytes;
  /* The expected false-positive rate on traffic like the sample that the image was built with. */
  double expected_rate;
  /* The upper bound on that rate, at the confidence of the build. */
  double rate_bound;
  /* A PLBF_KIND_ value. Later releases may add kinds. */
  uint32_t kind;
  /* Whether lookups need the caller's scores to keep the promised rate. */
  bool needs_score;
  /* Whether a listed name also matches every name under it. */
  bool matches_subdomains;
  /* Whether the image holds a model. */
  bool has_model;
  /* The instruction set that lookups use, such as "avx2", with a final NUL. */
  char backend[17];
  /* A PLBF_LAYOUT_ value. Later releases may add layouts. */
  uint32_t layout;
  /* Zeros: room for later releases. */
  uint32_t reserved[17];
} plbf_info;

/* Gives the figures of an open filter. */
int plbf_get_info(const struct plbf_filter *filter, struct plbf_info *info);

/*
 * Gives a bound on the false-positive rate for any traffic that is not aimed at the hash, however
 * unlike the sample.
 *
 * This reads the whole image, so call it once after opening, and not for each lookup.
 */
int plbf_get_worst_rate(const struct plbf_filter *filter, double *rate);

/*
 * What an image says that it is. With a patch, it describes the patched lists.
 *
 * Each text is UTF-8 within the image or the patch, and has no final NUL. Its length is zero if
 * the builder gave none.
 */
typedef struct plbf_identity {
  /* The builder's number for this version of the lists, or zero if it gave none. */
  uint64_t serial;
  /* How many of the keys take no room, since a listed name above them answers for them. */
  uint64_t covered_keys;
  /* The size of your own model, if the builder was told it. */
  uint64_t model_bytes;
  /* The size of the patch, or zero if there is none. */
  uint64_t patch_bytes;
  /*
   * The same for all images that block the same keys, however they were built. Zeros if the
   * builder recorded none.
   */
  uint8_t list_digest[16];
  /* How many named lists there are. An image that was built from one list with no name has none. */
  uint32_t lists;
  /* Whether the builder gave a serial. */
  bool has_serial;
  /* Whether the builder recorded a digest. */
  bool has_list_digest;
  /* The image's name. */
  const char *name;
  /* Its length. */
  size_t name_length;
  /* The builder's name for your own model. */
  const char *model_id;
  /* Its length. */
  size_t model_id_length;
  /* Zeros: room for later releases. */
  uint64_t reserved[5];
} plbf_identity;

/* Gives the name, the serial and the digest of an open filter, and the name of its model. */
int plbf_get_identity(const struct plbf_filter *filter, struct plbf_identity *identity);

/*
 * Checks that the image was built from the scores of the model whose name is these length bytes.
 * Scores from any other model can miss keys, so call this before the first lookup.
 *
 * Returns PLBF_OK, PLBF_ERROR_OTHER_MODEL or another error. An image that names no model
 * passes only with a length of zero.
 */
int plbf_check_model(const struct plbf_filter *filter, const char *model_id, size_t length);

/* ---- 9. Read an image from flash or a file ---- */

/*
 * A reader gives the answers of a filter, one key at a time, and fetches the bytes that it needs
 * through a callback. It is for firmware: link with --gc-sections, and only the code for the calls
 * that you make is kept.
 */

/*
 * Copies the length bytes at offset in a file to to, and returns 0. It returns any other number
 * if it cannot read them all, as when they lie past the end of the flash or of the file.
 *
 * The length is 1 to 136, and nothing is aligned. It must not call this library with the same reader.
 */
typedef int (*plbf_read)(void *context, uint64_t offset, void *to, size_t length);

/*
 * Room for an open reader. The caller owns it, may copy it, and need not close it. One thread at a
 * time may use it.
 */
typedef struct plbf_reader {
  size_t opaque[84];
  uint64_t aligned;
} plbf_reader;

/*
 * Opens the image that read gives from offset 0, in about twenty reads. The reader keeps read and
 * context, and every lookup calls them. After an error the reader is as it was.
 *
 * This does not compute the checksum, and a damaged image can give false negatives. So check each
 * image and each patch when it arrives, with plbf_checksum_update or plbf_checksum_verify.
 */
int plbf_reader_open(struct plbf_reader *reader,
                     plbf_read read,
                     void *context);

/*
 * Lays the patch that read gives from offset 0 over an open reader, in place of any earlier one.
 * After an error the reader is as it was.
 *
 * A library that was built without the cargo feature "patch" lacks this function.
 */
int plbf_reader_apply_patch(struct plbf_reader *reader, plbf_read read, void *context);

/*
 * Like plbf_lists_of_bytes: sets the bit of each list that may hold the key, and returns 1 if there
 * is any, 0 or an error. A read that fails is PLBF_ERROR_READ, and never a miss.
 *
 * The image says what the bytes mean, so this links the code for every kind of key but URLs. An
 * image of those needs plbf_reader_lists_of_url, unless it matches their exact text.
 */
int plbf_reader_lists_of_bytes(struct plbf_reader *reader,
                               const void *key,
                               size_t length,
                               uint64_t *lists);

/* Like plbf_reader_lists_of_bytes, for a dotted name. It links only the code for names. */
int plbf_reader_lists_of_name(struct plbf_reader *reader,
                              const void *name,
                              size_t length,
                              uint64_t *lists);

/* Like plbf_reader_lists_of_name, for a wire name. */
int plbf_reader_lists_of_wire_name(struct plbf_reader *reader,
                                   const void *name,
                                   size_t length,
                                   uint64_t *lists);

/*
 * Like plbf_reader_lists_of_bytes, for 16 raw bytes such as a UUID's, in the least code. It needs an
 * image of bytes or of digests that has no model, as one that was built with no non-keys.
 */
int plbf_reader_lists_of_id(struct plbf_reader *reader,
                            const void *id,
                            uint64_t *lists);

/* Like plbf_reader_lists_of_bytes, for an IPv4 address in network byte order. */
int plbf_reader_lists_of_ipv4(struct plbf_reader *reader, uint32_t address, uint64_t *lists);

/* Like plbf_reader_lists_of_bytes, for an IPv6 address of 16 octets. */
int plbf_reader_lists_of_ipv6(struct plbf_reader *reader, const void *address, uint64_t *lists);

/* Like plbf_reader_lists_of_bytes, for an integer. */
int plbf_reader_lists_of_u64(struct plbf_reader *reader, uint64_t key, uint64_t *lists);

/* Like plbf_reader_lists_of_bytes, for a ready-made hash. */
int plbf_reader_lists_of_hash(struct plbf_reader *reader, uint64_t hash, uint64_t *lists);

/* Like plbf_reader_lists_of_bytes, with the score that your own model gives the key. */
int plbf_reader_lists_of_bytes_scored(struct plbf_reader *reader,
                                      const void *key,
                                      size_t length,
                                      float score,
                                      uint64_t *lists);

/* Like plbf_reader_lists_of_u64, with a score. */
int plbf_reader_lists_of_u64_scored(struct plbf_reader *reader,
                                    uint64_t key,
                                    float score,
                                    uint64_t *lists);

/* Like plbf_reader_lists_of_hash, with a score. */
int plbf_reader_lists_of_hash_scored(struct plbf_reader *reader,
                                     uint64_t hash,
                                     float score,
                                     uint64_t *lists);

/* Returns the PLBF_KIND_ of a reader's image, or an error. */
int plbf_reader_get_kind(const struct plbf_reader *reader);

/*
 * Gives the builder's number for this version of the lists, which is the patch's if there is one.
 * Returns 1, or 0 with a *serial of zero if the builder gave none, or an error.
 */
int plbf_reader_get_serial(struct plbf_reader *reader, uint64_t *serial);

/* Like plbf_find_list, for a reader. */
int plbf_reader_find_list(struct plbf_reader *reader, const char *name, size_t length);

/* Like plbf_check_model, for a reader. */
int plbf_reader_check_model(struct plbf_reader *reader, const char *model_id, size_t length);

/* Like plbf_lists_of_url, for a reader of URLs or of domains. */
int plbf_reader_lists_of_url(struct plbf_reader *reader,
                             const void *url,
                             size_t length,
                             uint64_t *lists);

/* Like plbf_lists_of_request, for a reader of URLs or of domains. */
int plbf_reader_lists_of_request(struct plbf_reader *reader,
                                 const void *host,
                                 size_t host_length,
                                 const void *target,
                                 size_t target_length,
                                 uint64_t *lists);

/* Room for a checksum that is being computed. */
typedef struct plbf_checksum {
  uint64_t opaque[48];
} plbf_checksum;

/* Starts on the checksum of an image or a patch. The checksum need not be initialised. */
int plbf_checksum_start(struct plbf_checksum *checksum);

/* Takes the next length bytes of the file. Any that lie past its end are ignored. */
int plbf_checksum_update(struct plbf_checksum *checksum, const void *piece, size_t length);

/*
 * Returns PLBF_OK if the bytes so far hold a whole and undamaged image or patch, and otherwise
 * PLBF_ERROR_NOT_AN_IMAGE, PLBF_ERROR_TRUNCATED, PLBF_ERROR_CORRUPT or another error.
 */
int plbf_checksum_finish(const struct plbf_checksum *checksum);

/* Takes those three steps for the whole of the image or the patch that read gives from offset 0. */
int plbf_checksum_verify(plbf_read read, void *context);

/* ---- 10. Status codes ---- */

/* Success. */
#define PLBF_OK 0

/* A pointer is null or misaligned. */
#define PLBF_ERROR_POINTER -1

/* A flag is unknown, or a length is more than any object can have. */
#define PLBF_ERROR_ARGUMENT -2

/* The bytes do not start with an image's magic number. */
#define PLBF_ERROR_NOT_AN_IMAGE -3

/* The bytes end before the image does. */
#define PLBF_ERROR_TRUNCATED -4

/* The image needs a later release of this library. */
#define PLBF_ERROR_TOO_NEW -5

/* The image has a wrong checksum, or a field that the format rules out. */
#define PLBF_ERROR_CORRUPT -6

/* The filter has not been opened. */
#define PLBF_ERROR_NOT_OPEN -7

/* The image's kind does not take this type of key. */
#define PLBF_ERROR_WRONG_KIND -8

/* The bytes are not a DNS name in wire form. */
#define PLBF_ERROR_MALFORMED_NAME -9

/* A burst has more than PLBF_MAX_BURST keys. */
#define PLBF_ERROR_BURST_TOO_LONG -10

/* The burst has not been prefetched, or has been resolved since. */
#define PLBF_ERROR_NOT_PREFETCHED -11

/* The two images differ in kind, in matching subdomains, or in the list that they were built from. */
#define PLBF_ERROR_OTHER_LIST -12

/* The two images hash with the same seed, so their false positives are not independent. */
#define PLBF_ERROR_SAME_SEED -13

/* The confirming image needs scores to keep its rate. */
#define PLBF_ERROR_NEEDS_SCORE -14

/* The image has no list with that name or index. */
#define PLBF_ERROR_NO_SUCH_LIST -15

/* The image was not built from the scores of that model. */
#define PLBF_ERROR_OTHER_MODEL -16

/* The bytes are a patch, where an image was expected. */
#define PLBF_ERROR_IS_A_PATCH -17

/* The bytes are an image, where a patch was expected. */
#define PLBF_ERROR_IS_AN_IMAGE -18

/* The bytes do not start with a patch's magic number. */
#define PLBF_ERROR_NOT_A_PATCH -19

/* The patch is sound, but was made for another image. */
#define PLBF_ERROR_OTHER_BASE -20

/* The bytes end before the patch does. */
#define PLBF_ERROR_PATCH_TRUNCATED -21

/* The patch needs a later release of this library. */
#define PLBF_ERROR_PATCH_TOO_NEW -22

/* The patch has a wrong checksum, or a field that the format rules out. */
#define PLBF_ERROR_PATCH_CORRUPT -23

/* A reader's callback could not read the bytes. */
#define PLBF_ERROR_READ -24

/* The image takes no ready-made hash, since its builder chose the seed or the hash function. */
#define PLBF_ERROR_OWN_HASHING -25

/* The message for a status code: a static string, never null. */
const char *plbf_strerror(int status);

#ifdef __cplusplus
}
#endif

#endif /* PLBF_H */
