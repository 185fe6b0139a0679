// The values sent in one step. The interpreter posts them, the router files them into bags, and the interpreter reads
// them from there: a value is stored once however many receive it. Mail owns the values until mail_clear.
#ifndef RUNTIME_VM_MAIL_H
#define RUNTIME_VM_MAIL_H

#include "runtime/vm/value.h"
#include "support/vec.h"

// Of each kind of entry, in one step.
enum { MAIL_MAX = 1 << 30 };

typedef struct {
  uint32_t outlet; // where it entered the network
  uint32_t value;  // in `values`
} Message;

// One value in one bag. A bag's slots hold its count, and its first and last delivery.
typedef struct {
  uint32_t next;
  uint32_t value;
  uint32_t index; // in an array of ports
} Delivery;

typedef struct {
  const Type *type;
  uint32_t value;
} Held;

typedef struct {
  VEC(Message) messages;
  VEC(Slot) values;
  VEC(Delivery) deliveries;
  VEC(Held) held; // the values that refer to the heap
} Mail;

// Stores a value, taking over its references, and gives its place. This and mail_gather are false when memory has run
// out.
bool mail_store(Mail *mail, const Type *type, const Slot *value, uint32_t *place);
// Puts a bag's deliveries side by side, by rising index and otherwise in the order of arrival.
bool mail_gather(Mail *mail, Slot *bag);
// The part of a gathered bag that came to one element of an array, as a bag.
void mail_element(const Mail *mail, const Slot *bag, uint32_t index, Slot *part);
void mail_release(Mail *mail, Heap *heap);
void mail_free(Mail *mail);

static inline void mail_clear(Mail *mail, Heap *heap) {
  if (UNLIKELY(mail->held.count)) mail_release(mail, heap);
  mail->messages.count = mail->values.count = mail->deliveries.count = 0;
}

#endif
