// Races one image, through the C library, against the fastest peers that we know of. See `run`.
//
//     race names IMAGE KEYS TRAFFIC WHICH    beside Boost.Bloom, at a rate of 0.1%
//     race lists IMAGE KEYS TRAFFIC WHICH    beside a hash table that gives each name's lists
//     race ipv4 IMAGE KEYS                   beside Boost.Bloom, on random addresses
//
// WHICH is `all`, `listed` or `unlisted`: the names of TRAFFIC that are asked, by the image's answer.
// It prints the cells of one row of a Markdown table.
//
// The contenders take turns, so that a slow spell of the machine falls on all alike. The queries are
// cut into laps, and a contender's time is the sum of its best time for each lap. A turn goes twice
// round, since the contender before has pushed this one's table out of the cache.
#define XXH_INLINE_ALL
#include <arpa/inet.h>
#include <plbf.h>
#include <xxhash.h>

#include <algorithm>
#include <boost/bloom.hpp>
#include <boost/interprocess/file_mapping.hpp>
#include <boost/interprocess/mapped_region.hpp>
#include <boost/unordered/unordered_flat_map.hpp>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <functional>
#include <iterator>
#include <numeric>
#include <random>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace {

constexpr size_t burst_len = 32, lap_len = 4096, laps = 128, most_labels = 128;
constexpr double peer_rate = 0.001;

// The peers are handed finished hashes, and must not mix them again.
struct Identity {
    using is_avalanching = std::true_type;
    size_t operator()(uint64_t hash) const { return hash; }
};
// Eight bits in 32 bytes, tested with one vector: the fastest of Boost's layouts.
using Bloom = boost::bloom::filter<uint64_t, 1, boost::bloom::fast_multiblock32<8>, 0, Identity>;
using HashTable = boost::unordered_flat_map<uint64_t, uint64_t, Identity>;

struct Contender {
    // Answers the lap that starts at a query, and gives the count of hits.
    std::function<size_t(size_t)> lap;
    std::vector<double> best = std::vector<double>(laps, 1e30);
    size_t hits = 0;

    double nanoseconds() const { return std::reduce(best.begin(), best.end()) / (laps * lap_len); }
    double percent_hits() const { return 100.0 * hits / (laps * lap_len); }
};

// `answer` takes the index of a query, answers `Step` from there on, and gives the count of hits.
template <size_t Step>
Contender contender(auto answer) {
    return {[answer](size_t first) {
        size_t hits = 0;
        for (size_t query = first; query < first + lap_len; query += Step) hits += answer(query);
        return hits;
    }};
}

struct Field {
    Contender plbf_burst, plbf_single, peer_burst, peer_single;
};

// `touch` reads one query. A packet path has its keys in the cache, so that is not timed.
void race(Field field, size_t image_bytes, size_t peer_bytes, size_t keys, auto touch) {
    const char *wanted = getenv("TURNS");
    for (int turns = wanted ? atoi(wanted) : 10; turns > 0; turns--) {
        for (Contender *one : {&field.peer_burst, &field.plbf_burst, &field.peer_single, &field.plbf_single}) {
            for (size_t count = 0; count < 2 * laps; count++) {
                size_t lap = count % laps;
                if (lap == 0) one->hits = 0;
                size_t sum = 0;
                for (size_t query = 0; query < lap_len; query++) sum += touch(lap * lap_len + query);
                asm volatile("" : : "r"(sum) : "memory");
                auto start = std::chrono::steady_clock::now();
                one->hits += one->lap(lap * lap_len);
                std::chrono::duration<double, std::nano> time = std::chrono::steady_clock::now() - start;
                one->best[lap] = std::min(one->best[lap], time.count());
            }
        }
    }
    if (field.plbf_burst.hits != field.plbf_single.hits) throw std::logic_error("bursts and single keys disagree");
    double peer = std::min(field.peer_burst.nanoseconds(), field.peer_single.nanoseconds());
    double burst = field.plbf_burst.nanoseconds(), single = field.plbf_single.nanoseconds();
    printf("%.2f%% | %.1f (%.1f) | %.1f | %.1f (%.2fx) | %.1f (%.2fx) |\n", field.plbf_burst.percent_hits(),
           8.0 * image_bytes / keys, 8.0 * peer_bytes / keys, peer, burst, peer / burst, single, peer / single);
}

std::vector<std::string> words_of(const char *path) {
    std::ifstream file(path);
    std::vector<std::string> words{std::istream_iterator<std::string>(file), {}};
    if (words.empty()) throw std::runtime_error(std::string(path) + " is missing or empty");
    return words;
}

size_t hits_in_bulk(const Bloom &bloom, std::span<const uint64_t> hashes) {
    size_t hits = 0;
    bloom.may_contain(hashes.begin(), hashes.end(), [&](uint64_t, bool hit) { hits += hit; });
    return hits;
}

// One wide multiplication, which is how Boost itself mixes an integer.
uint64_t hash_address(uint32_t address) {
    unsigned __int128 product = static_cast<unsigned __int128>(address) * 0x9e3779b97f4a7c15;
    return static_cast<uint64_t>(product >> 64) ^ static_cast<uint64_t>(product);
}

void race_addresses(const plbf_filter &filter, size_t image_bytes, const std::vector<std::string> &keys) {
    Bloom bloom(keys.size(), peer_rate);
    for (const std::string &key : keys) bloom.insert(hash_address(inet_addr(key.c_str())));
    std::vector<uint32_t> addresses(laps * lap_len);
    std::ranges::generate(addresses, std::mt19937(1));
    const uint32_t *asked = addresses.data();

    Field field{
        contender<burst_len>([&filter, asked](size_t first) {
            uint64_t mask;
            return plbf_contains_ipv4_burst(&filter, asked + first, burst_len, nullptr, &mask);
        }),
        contender<1>([&filter, asked](size_t query) { return plbf_contains_ipv4(&filter, asked[query], nullptr); }),
        contender<burst_len>([&bloom, asked](size_t first) {
            uint64_t hashes[burst_len];
            std::transform(asked + first, asked + first + burst_len, hashes, hash_address);
            return hits_in_bulk(bloom, hashes);
        }),
        contender<1>([&bloom, asked](size_t query) { return bloom.may_contain(hash_address(asked[query])); }),
    };
    race(field, image_bytes, bloom.capacity() / 8, keys.size(), [asked](size_t query) { return asked[query]; });
}

// Random draws from some traffic, which lie end to end as packets would.
struct Names {
    std::string text;
    std::vector<const void *> starts;
    std::vector<size_t> lengths;
    bool with_suffixes;

    Names(const std::vector<std::string> &traffic, bool suffixes) : with_suffixes(suffixes) {
        std::mt19937 random(1);
        while (lengths.size() < laps * lap_len) {
            const std::string &name = traffic.at(random() % traffic.size());
            text += name;
            lengths.push_back(name.size());
        }
        for (const char *start = text.data(); size_t length : lengths) starts.push_back(std::exchange(start, start + length));
    }

    // Shows `use` the hashes that a peer must try for a query: of the name, or of each suffix that
    // has a dot. The peers fold no case, which plbf does.
    void each_hash(size_t query, auto use) const {
        std::string_view name(static_cast<const char *>(starts[query]), lengths[query]);
        if (!with_suffixes) return use(XXH3_64bits(name.data(), name.size()));
        for (size_t dot; (dot = name.find('.')) != name.npos; name.remove_prefix(dot + 1))
            use(XXH3_64bits(name.data(), name.size()));
    }

    size_t touch(size_t query) const { return lengths[query] + *static_cast<const char *>(starts[query]); }
};

void race_names(const plbf_filter &filter, size_t image_bytes, const std::vector<std::string> &keys, const Names &names) {
    Bloom bloom(keys.size(), peer_rate);
    for (const std::string &key : keys) bloom.insert(XXH3_64bits(key.data(), key.size()));
    Field field{
        contender<burst_len>([&](size_t first) {
            uint64_t mask;
            return plbf_contains_bytes_burst(&filter, &names.starts[first], &names.lengths[first], burst_len, nullptr, &mask);
        }),
        contender<1>([&](size_t query) { return plbf_contains_bytes(&filter, names.starts[query], names.lengths[query], nullptr); }),
        contender<burst_len>([&](size_t first) {
            uint64_t hashes[burst_len * most_labels], *end = hashes;
            for (size_t query = first; query < first + burst_len; query++)
                names.each_hash(query, [&](uint64_t hash) { *end++ = hash; });
            return hits_in_bulk(bloom, {hashes, end});
        }),
        contender<1>([&](size_t query) {
            bool hit = false;
            names.each_hash(query, [&](uint64_t hash) { hit |= bloom.may_contain(hash); });
            return hit;
        }),
    };
    race(field, image_bytes, bloom.capacity() / 8, keys.size(), [&](size_t query) { return names.touch(query); });
}

// The table holds only hashes, and knows no scopes and no exceptions. So it does less than plbf.
void race_lists(const plbf_filter &filter, size_t image_bytes, const std::vector<std::string> &keys, const Names &names) {
    HashTable table;
    for (const std::string &key : keys) table.emplace(XXH3_64bits(key.data(), key.size()), 1);
    auto lists_of = [&](uint64_t hash) {
        auto entry = table.find(hash);
        return entry == table.end() ? 0 : entry->second;
    };
    Field field{
        contender<burst_len>([&](size_t first) {
            uint64_t lists[burst_len], mask;
            return plbf_lists_of_bytes_burst(&filter, &names.starts[first], &names.lengths[first], burst_len, lists, &mask);
        }),
        contender<1>([&](size_t query) {
            uint64_t lists;
            return plbf_lists_of_bytes(&filter, names.starts[query], names.lengths[query], &lists);
        }),
        // With all the hashes ready, the processor overlaps the table's loads.
        contender<burst_len>([&](size_t first) {
            uint64_t hashes[burst_len * most_labels], lists[burst_len] = {};
            uint8_t lanes[burst_len * most_labels];
            size_t count = 0;
            for (uint8_t lane = 0; lane < burst_len; lane++)
                names.each_hash(first + lane, [&](uint64_t hash) { hashes[count] = hash, lanes[count++] = lane; });
            for (size_t index = 0; index < count; index++) lists[lanes[index]] |= lists_of(hashes[index]);
            return burst_len - std::ranges::count(lists, 0);
        }),
        contender<1>([&](size_t query) {
            uint64_t lists = 0;
            names.each_hash(query, [&](uint64_t hash) { lists |= lists_of(hash); });
            return lists != 0;
        }),
    };
    size_t table_bytes = table.bucket_count() * (sizeof(HashTable::value_type) + 1);
    race(field, image_bytes, table_bytes, keys.size(), [&](size_t query) { return names.touch(query); });
}

void run(std::span<char *> arguments) {
    std::string_view mode = arguments.empty() ? "" : arguments[0];
    if (arguments.size() != (mode == "ipv4" ? 3 : 5)) throw std::runtime_error("see the top of race.cpp for the arguments");
    namespace mapping = boost::interprocess;
    mapping::mapped_region image(mapping::file_mapping(arguments[1], mapping::read_only), mapping::read_only);
    plbf_filter filter;
    plbf_info info;
    if (plbf_open(&filter, image.get_address(), image.get_size(), 0) || plbf_get_info(&filter, &info))
        throw std::runtime_error(std::string(arguments[1]) + " is no image");
    std::vector<std::string> keys = words_of(arguments[2]);
    if (mode == "ipv4") return race_addresses(filter, image.get_size(), keys);

    std::vector<std::string> traffic = words_of(arguments[3]);
    std::string_view which = arguments[4];
    std::erase_if(traffic, [&](const std::string &name) {
        bool is_listed = plbf_contains_bytes(&filter, name.data(), name.size(), nullptr) == 1;
        return which == (is_listed ? "unlisted" : "listed");
    });
    if (traffic.empty()) throw std::runtime_error("the traffic has no such name");
    Names names(traffic, info.matches_subdomains);
    (mode == "lists" ? race_lists : race_names)(filter, image.get_size(), keys, names);
}

}  // namespace

int main(int count, char **arguments) {
    try {
        run({arguments + 1, arguments + count});
    } catch (const std::exception &error) {
        fprintf(stderr, "race: %s\n", error.what());
        return 2;
    }
}
