// The header from C++, and the errors for calls that are wrong.

#include <cstdio>
#include <plbf.h>

// Programs that are already compiled have set aside this much.
static_assert(sizeof(plbf_filter) == 512 && sizeof(plbf_burst) == 4096 && sizeof(plbf_info) == 128,
              "the sizes are part of the ABI");
static_assert(sizeof(plbf_identity) == 96 + 4 * sizeof(void *) && sizeof(plbf_list) == 48 + 2 * sizeof(void *),
              "so are these");

static int expect(int wanted, int found)
{
    if (found != wanted)
        std::fprintf(stderr, "expected \"%s\", found \"%s\"\n", plbf_strerror(wanted), plbf_strerror(found));
    return found != wanted;
}

int main()
{
    plbf_filter filter{};
    plbf_burst burst{};
    uint64_t hits;
    return expect(PLBF_ERROR_POINTER, plbf_open(nullptr, "<html>", 6, 0)) +
           expect(PLBF_ERROR_POINTER, plbf_open(&filter, nullptr, 6, 0)) +
           expect(PLBF_ERROR_NOT_AN_IMAGE, plbf_open(&filter, "<html>", 6, 0)) +
           expect(PLBF_ERROR_NOT_OPEN, plbf_contains_u64(&filter, 7, nullptr)) +
           expect(PLBF_ERROR_NOT_PREFETCHED, plbf_resolve(&burst, nullptr, &hits));
}
