// The leading bits of a double pick its bucket: the sign and the exponent a page, and the next seven a bucket that is
// at most 1/128 of its values wide.
#include "runtime/trace/histogram.h"

#include <string.h>

enum { FRACTION_BITS = 52, BUCKET_BITS = 7, BUCKETS = 1 << BUCKET_BITS };

// The two ends make a quantile exact where a bucket holds one value, as with whole numbers.
typedef struct {
  uint64_t count;
  double least, most;
} Bucket;

struct HistogramPage {
  uint64_t key, count;
  Bucket *buckets;
};

// It rises with the value.
static uint64_t order_of(double value) {
  uint64_t bits = 0;
  memcpy(&bits, &value, sizeof bits);
  return bits >> 63 ? ~bits : bits | UINT64_C(1) << 63;
}

static HistogramPage *page_of(Histogram *histogram, uint64_t key) {
  size_t low = 0;
  for (size_t high = histogram->pages.count; low < high;) {
    size_t middle = (low + high) / 2;
    if (histogram->pages.items[middle].key == key) return &histogram->pages.items[middle];
    if (histogram->pages.items[middle].key < key)
      low = middle + 1;
    else
      high = middle;
  }
  vec_reserve(&histogram->pages, 1);
  HistogramPage *page = histogram->pages.items + low;
  memmove(page + 1, page, (histogram->pages.count++ - low) * sizeof *page);
  *page = (HistogramPage){.key = key, .buckets = mem_alloc(BUCKETS, sizeof(Bucket))};
  return page;
}

void histogram_add(Histogram *histogram, double value) {
  uint64_t order = order_of(value);
  HistogramPage *page = page_of(histogram, order >> FRACTION_BITS);
  Bucket *bucket = &page->buckets[order >> (FRACTION_BITS - BUCKET_BITS) & (BUCKETS - 1)];
  if (!bucket->count || value < bucket->least) bucket->least = value;
  if (!bucket->count || value > bucket->most) bucket->most = value;
  bucket->count++;
  page->count++;
  histogram->count++;
}

double histogram_quantile(const Histogram *histogram, unsigned percent) {
  uint64_t rank = histogram->count / 100 * percent + (histogram->count % 100 * percent + 99) / 100;
  const HistogramPage *page = histogram->pages.items;
  for (; rank > page->count; page++) rank -= page->count;
  const Bucket *bucket = page->buckets;
  for (; rank > bucket->count; bucket++) rank -= bucket->count;
  if (rank == bucket->count || bucket->least == bucket->most) return bucket->most;
  return bucket->least + (bucket->most - bucket->least) * ((double)(rank - 1) / (double)(bucket->count - 1));
}

void histogram_free(Histogram *histogram) {
  for (size_t i = 0; i < histogram->pages.count; i++) free(histogram->pages.items[i].buckets);
  vec_free(&histogram->pages);
  histogram->count = 0;
}
