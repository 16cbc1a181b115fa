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
 * The parts of this file: 1. Open, 2. Look up one key, 3. Look up a burst, 4. A burst in two
 * steps, 5. Confirm a hit, 6. Close, 7. Describe an image, 8. Status codes.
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
 * holds a compression pointer.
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
 * overlap another argument. A filter or a burst must have been filled by this library, or with
 * zeros. An image must stay in place, unchanged, for as long as its filter is used.
 */

/* Generated. To update: PLBF_WRITE_HEADER=1 cargo test -p plbf-capi --test header */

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

/* ---- 4. A burst in two steps ---- */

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

/*
 * Like plbf_resolve, but calls scorer with context only for the keys whose answer depends
 * on their score, and at most once for each.
 *
 * In an image built with --min-probes 3, about one non-key in eight needs a score.
 */
int plbf_resolve_lazy(struct plbf_burst *burst, plbf_scorer scorer, void *context, uint64_t *hits);

/* ---- 5. Confirm a hit ---- */

/*
 * A hit is only probable. Where it has consequences, let a small image screen every key, and look
 * up only its hits in a confirming image: one built from the same list, with another seed and a
 * rate such as 1e-9. That image is seldom read, so it can lie in slow memory. A key counts as
 * listed only if both hold it, so replace the two together.
 */

/*
 * Checks that the second filter can confirm the hits of the first. Returns PLBF_OK,
 * PLBF_ERROR_OTHER_LIST, PLBF_ERROR_SAME_SEED, PLBF_ERROR_NEEDS_SCORE or another error.
 *
 * An image does not record its list, so two lists with the same number of keys are not told apart.
 */
int plbf_check_pair(const struct plbf_filter *screening, const struct plbf_filter *confirming);

/* ---- 6. Close ---- */

/*
 * There is nothing to call: a filter owns no memory. Free or unmap its image once no thread can be
 * in a lookup, and no prefetched burst is still to be resolved. To replace an image, open the new
 * one in a second filter, switch the threads to that, and then free the old one.
 */

/* ---- 7. Describe an image ---- */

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

/* ---- 8. Status codes ---- */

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

/* The two images differ in kind, in matching subdomains, or in their number of keys. */
#define PLBF_ERROR_OTHER_LIST -12

/* The two images hash with the same seed, so their false positives are not independent. */
#define PLBF_ERROR_SAME_SEED -13

/* The confirming image needs scores to keep its rate. */
#define PLBF_ERROR_NEEDS_SCORE -14

/* The message for a status code: a static string, never null. */
const char *plbf_strerror(int status);

#ifdef __cplusplus
}
#endif

#endif /* PLBF_H */
