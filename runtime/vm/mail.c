#include "runtime/vm/mail.h"

bool mail_store(Mail *mail, const Type *type, const Slot *value, uint32_t *place) {
  // One slot to spare gives even a bare event a place.
  if (mail->values.count + type->width >= MAIL_MAX || !vec_try_reserve(&mail->values, type->width + 1)) return false;
  *place = (uint32_t)mail->values.count;
  if (type->on_heap && !vec_try_push(&mail->held, (Held){type, *place})) return false;
  slots_move(mail->values.items + *place, value, type->width);
  mail->values.count += type->width;
  return true;
}

// While a bag is being gathered, `next` rises with the order of arrival.
static int by_index(const void *left, const void *right) {
  const Delivery *a = left;
  const Delivery *b = right;
  if (a->index != b->index) return a->index < b->index ? -1 : 1;
  return a->next < b->next ? -1 : 1;
}

bool mail_gather(Mail *mail, Slot *bag) {
  size_t count = (size_t)bag[0].i;
  if (mail->deliveries.count + count >= MAIL_MAX || !vec_try_reserve(&mail->deliveries, count)) return false;
  uint32_t first = (uint32_t)mail->deliveries.count;
  Delivery *gathered = mail->deliveries.items + first;
  bool sorted = true;
  for (uint32_t i = 0, at = bag[1].chain.head; i < count; i++) {
    gathered[i] = mail->deliveries.items[at];
    at = gathered[i].next;
    gathered[i].next = first + i + 1;
    if (i && gathered[i].index < gathered[i - 1].index) sorted = false;
  }
  if (!sorted) {
    qsort(gathered, count, sizeof *gathered, by_index);
    for (uint32_t i = 0; i < count; i++) gathered[i].next = first + i + 1;
  }
  mail->deliveries.count += count;
  bag[1].chain.head = first;
  return true;
}

static uint32_t first_from(const Delivery *deliveries, uint32_t low, uint32_t high, uint32_t index) {
  while (low < high) {
    uint32_t middle = low + (high - low) / 2;
    if (deliveries[middle].index < index)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

void mail_element(const Mail *mail, const Slot *bag, uint32_t index, Slot *part) {
  uint32_t end = bag[1].chain.head + (uint32_t)bag[0].i;
  uint32_t first = first_from(mail->deliveries.items, bag[1].chain.head, end, index);
  part[0].i = first_from(mail->deliveries.items, first, end, index + 1) - first;
  part[1].chain.head = first;
}

void mail_release(Mail *mail, Heap *heap) {
  while (mail->held.count) {
    Held held = vec_pop(&mail->held);
    value_release(heap, held.type, mail->values.items + held.value);
  }
}

void mail_free(Mail *mail) {
  vec_free(&mail->messages);
  vec_free(&mail->values);
  vec_free(&mail->deliveries);
  vec_free(&mail->held);
}
