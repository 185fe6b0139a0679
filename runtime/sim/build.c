// Builds the hierarchy from the root down, and lays the atomic models out in model order.
#include "runtime/sim/builder.h"
#include "runtime/vm/random.h"

static void note_node(const Builder *builder, uint32_t node) {
  if (node == ROOT_NODE) return;
  Buffer path = {0};
  network_path(builder->network, node, &path);
  diag_note(builder->diag, NO_SPAN, "while building `%s`", network_brief_path(&path));
  buffer_free(&path);
}

bool build_fail(Builder *builder, uint32_t node, Span span, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  diag_verror(builder->diag, span, format, arguments);
  va_end(arguments);
  note_node(builder, node);
  return false;
}

bool build_call(Builder *builder, uint32_t node, const IrProc *proc, Slot *self, Slot *result) {
  Vm *vm = &builder->vm;
  size_t errors = builder->diag->errors;
  if (vm_call(vm, program_model_code(vm->program, proc), self, NULL, result)) {
    vm->max_turns = vm->turns; // the limit is on the whole build
    return true;
  }
  if (builder->diag->errors != errors) return false;
  vm_report(vm, builder->diag);
  note_node(builder, node);
  if (!vm->fault.caller.source) network_note_declaration(builder->network, node, vm->fault.span, builder->diag);
  return false;
}

uint32_t build_fixed(Builder *builder, size_t slots) {
  Network *network = builder->network;
  size_t first = network->fixed.count;
  if (first + slots >= UINT32_MAX) mem_exhausted();
  vec_reserve(&network->fixed, slots + 1);
  for (size_t i = 0; i < slots; i++) network->fixed.items[first + i].i = 0;
  network->fixed.count += slots;
  return (uint32_t)first;
}

bool build_allow(Builder *builder, Span span, Extent more) {
  if (more.components > NETWORK_MAX_COMPONENTS - builder->extent.components)
    return build_fail(builder, ROOT_NODE, span, "the model has more than 50 million components, which is the limit");
  if (more.couplings > NETWORK_MAX_COUPLINGS - builder->extent.couplings)
    return build_fail(builder, ROOT_NODE, span, "the model has more than 500 million couplings, which is the limit");
  return true;
}

// A coupled node that is being walked.
typedef struct {
  uint32_t next, end; // its children
  uint32_t kind;      // in the walk's `kinds`, or INTERN_NONE
  Extent before;
} Visit;

// The first walk only counts a node that has the model and parameters of an earlier one, and leaves it for the second
// walk. So a model that doubles at each of forty levels is refused at once.
typedef struct {
  Builder *builder;
  bool counts_copies;
  VEC(Visit) stack;
  Interner kinds;
  VEC(Extent) extents; // of each kind; UINT64_MAX components until that is known
  Buffer key;
} Walk;

static uint32_t kind_of(Walk *walk, uint32_t node) {
  const Network *network = walk->builder->network;
  const Node *at = &network->nodes.items[node];
  walk->key.length = 0;
  buffer_add(&walk->key, (const char *)&at->model, sizeof at->model);
  buffer_add(&walk->key, (const char *)&network->fixed.items[at->fixed],
             network_layout(network, node)->fixed_slots * sizeof(Slot));
  uint32_t kind = intern(&walk->kinds, walk->key.bytes, walk->key.length);
  if (kind == walk->extents.count) vec_push(&walk->extents, (Extent){.components = UINT64_MAX});
  return kind;
}

static bool refuse_depth(Builder *builder, uint32_t node) {
  build_fail(builder, ROOT_NODE, network_name(builder->network, node)->span, "models are nested more than %d deep",
             NETWORK_MAX_DEPTH);
  diag_hint(builder->diag, "a model that contains itself needs an `if` that ends the recursion");
  return false;
}

static bool enter(Walk *walk, uint32_t node, Extent *skipped) {
  Builder *builder = walk->builder;
  Network *network = builder->network;
  if (walk->stack.count >= NETWORK_MAX_DEPTH) return refuse_depth(builder, node);
  Visit visit = {.kind = walk->counts_copies ? kind_of(walk, node) : INTERN_NONE, .before = builder->extent};
  if (visit.kind != INTERN_NONE && walk->extents.items[visit.kind].components != UINT64_MAX) {
    Extent known = walk->extents.items[visit.kind];
    if (!build_allow(builder, network_name(network, node)->span, known)) return false;
    builder->extent = (Extent){visit.before.components + known.components, visit.before.couplings + known.couplings};
    *skipped = (Extent){skipped->components + known.components, skipped->couplings + known.couplings};
    return true;
  }
  // Children come after their parent, so only a node that is not built has the root as its first child.
  if (network->nodes.items[node].first_child == ROOT_NODE && !build_body(builder, node)) return false;
  visit.next = network->nodes.items[node].first_child;
  visit.end = visit.next + network->nodes.items[node].child_count;
  vec_push(&walk->stack, visit);
  return true;
}

static bool place_atom(Builder *builder, uint32_t node) {
  Network *network = builder->network;
  network->nodes.items[node].rank = (uint32_t)network->atoms.count;
  network->nodes.items[node].offset = (uint32_t)network->memory_slots;
  network->memory_slots += COMPONENT_HEADER_SLOTS + network_layout(network, node)->slots;
  vec_push(&network->atoms, node);
  return network->memory_slots < UINT32_MAX ||
         build_fail(builder, ROOT_NODE, network_model(network, node)->span, "the components' states need over 32 GiB");
}

static bool walk_hierarchy(Builder *builder, bool first) {
  Walk walk = {builder, .counts_copies = first};
  Extent skipped = {0};
  vec_push(&walk.stack, (Visit){ROOT_NODE, ROOT_NODE + 1, .kind = INTERN_NONE});
  bool succeeded = true;
  while (succeeded && walk.stack.count) {
    Visit *visit = &vec_last(&walk.stack);
    if (visit->next < visit->end) {
      uint32_t node = visit->next++;
      if (network_is_coupled(builder->network, node))
        succeeded = enter(&walk, node, &skipped);
      else if (!first)
        succeeded = place_atom(builder, node);
      continue;
    }
    if (visit->kind != INTERN_NONE)
      walk.extents.items[visit->kind] = (Extent){builder->extent.components - visit->before.components,
                                                 builder->extent.couplings - visit->before.couplings};
    walk.stack.count--;
  }
  builder->extent.components -= skipped.components;
  builder->extent.couplings -= skipped.couplings;
  vec_free(&walk.stack);
  intern_free(&walk.kinds);
  vec_free(&walk.extents);
  buffer_free(&walk.key);
  return succeeded;
}

// A setting below the root can make two copies differ.
static bool sets_components(const Settings *settings) {
  for (size_t i = 0; i < settings->entries.count; i++)
    if (settings->entries.items[i].depth) return true;
  return false;
}

static bool check_settings_used(Builder *builder) {
  bool succeeded = true;
  for (size_t i = 0; i < builder->settings->entries.count; i++) {
    const Setting *setting = &builder->settings->entries.items[i];
    if (builder->settings_used[setting->request]) continue;
    builder->settings_used[setting->request] = true;
    succeeded = build_fail(builder, ROOT_NODE, setting->span,
                           "`%.*s` matches no component of the model as it was built", SPAN_TEXT(setting->span));
  }
  return succeeded;
}

static void hash_paths(Network *network) {
  const Program *program = network->program;
  bool draws = false;
  for (uint32_t i = 0; i < program->ir->model_count; i++)
    draws |= program->layouts[i].compiled && program->layouts[i].stream != NO_SLOT;
  if (!draws) return;
  uint64_t *hashes = network->path_hashes = mem_alloc(network->nodes.count, sizeof *hashes);
  hashes[ROOT_NODE] = random_path_root();
  for (uint32_t node = ROOT_NODE + 1; node < network->nodes.count; node++) {
    const IrComponent *name = network_name(network, node);
    const Slot *indices = network_indices(network, node);
    hashes[node] = random_path_name(hashes[network->nodes.items[node].parent], name->name);
    for (uint32_t i = 0; i < name->dimensions; i++) hashes[node] = random_path_index(hashes[node], indices[i].i);
  }
}

static int by_node(const void *left, const void *right) {
  return ((const Selection *)left)->node < ((const Selection *)right)->node ? -1 : 1;
}

static bool build_all(Builder *builder) {
  Network *network = builder->network;
  const IrModel *root = network->program->ir->root;
  uint32_t fixed = build_fixed(builder, network->program->layouts[root->index].fixed_slots);
  vec_push(&network->nodes, (Node){.model = root->index, .parent = NO_NODE, .fixed = fixed});
  if (!build_instance(builder, ROOT_NODE, NULL)) return false;
  if (!sets_components(builder->settings) && !walk_hierarchy(builder, true)) return false;
  if (!walk_hierarchy(builder, false) || !check_settings_used(builder) || !build_bind_links(builder)) return false;
  if (network->selections.count)
    qsort(network->selections.items, network->selections.count, sizeof(Selection), by_node);
  network->inputs_first = network->mode == MODE_CLASSIC || network_selection(network, ROOT_NODE);
  hash_paths(network);
  return true;
}

Network *network_build(const Program *program, const NetworkOptions *options, Diag *diag) {
  Network *network = mem_alloc(1, sizeof *network);
  *network = (Network){.program = program, .mode = options->mode};
  Settings none = {0};
  Builder builder = {.network = network, .settings = options->settings ? options->settings : &none, .diag = diag};
  builder.settings_used = mem_alloc(builder.settings->requests, sizeof(bool));
  builder.warned = mem_alloc(program->ir->model_count, sizeof(bool *));
  vm_init(&builder.vm, program);
  bool succeeded = build_all(&builder);
  network->heap = builder.vm.heap;
  builder.vm.heap = (Heap){0};
  vm_free(&builder.vm);
  for (uint32_t i = 0; i < program->ir->model_count; i++) free(builder.warned[i]);
  free(builder.warned);
  free(builder.settings_used);
  vec_free(&builder.self);
  vec_free(&builder.names);
  vec_free(&builder.declarations);
  vec_free(&builder.orders);
  if (succeeded) return network;
  network_free(network);
  return NULL;
}
