// The reverse of the order in which a depth-first search leaves the nodes. Only a coupling that closes a cycle then
// leads backwards. The search starts where events come in, and otherwise as the components were declared.
#include "cli/graph/pictures.h"

typedef struct {
  uint32_t to, next; // `next` is the index, plus one, of the same node's next arc
} Arc;

typedef struct {
  uint32_t arc;      // the next to follow, plus one
  bool fed, entered; // by a sibling; and from the parent's input
  bool seen;
} Vertex;

typedef struct {
  Vertex *vertices;
  VEC(Arc) arcs;
  VEC(uint32_t) path;
  uint32_t *places;
  uint32_t left;
} Search;

static void search_from(Search *search, uint32_t start) {
  if (search->vertices[start].seen) return;
  search->vertices[start].seen = true;
  vec_push(&search->path, start);
  while (search->path.count) {
    Vertex *vertex = &search->vertices[vec_last(&search->path)];
    if (!vertex->arc) {
      search->places[vec_pop(&search->path)] = --search->left;
      continue;
    }
    Arc arc = search->arcs.items[vertex->arc - 1];
    vertex->arc = arc.next;
    if (!search->vertices[arc.to].seen) vec_push(&search->path, arc.to);
    search->vertices[arc.to].seen = true;
  }
}

uint32_t *dot_order(const Network *network) {
  uint32_t count = (uint32_t)network->nodes.count;
  Search search = {
      .vertices = mem_alloc(count, sizeof(Vertex)), .places = mem_alloc(count, sizeof(uint32_t)), .left = count};
  for (size_t i = network->couplings.count; i-- > 0;) {
    PortRef from = network_pin_port(network, network->couplings.items[i].from);
    PortRef to = network_pin_port(network, network->couplings.items[i].to);
    search.vertices[to.node].entered |= from.port->is_input;
    if (from.port->is_input || !to.port->is_input) continue;
    vec_push(&search.arcs, (Arc){to.node, search.vertices[from.node].arc});
    search.vertices[from.node].arc = (uint32_t)search.arcs.count;
    search.vertices[to.node].fed = true;
  }
  for (uint32_t node = 0; node < count; node++)
    if (search.vertices[node].entered || !search.vertices[node].fed) search_from(&search, node);
  for (uint32_t node = 0; node < count; node++) search_from(&search, node);
  free(search.vertices);
  vec_free(&search.arcs);
  vec_free(&search.path);
  return search.places;
}
