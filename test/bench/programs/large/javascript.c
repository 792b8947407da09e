/* Has Duktape compile and run a script that sorts, matches, builds objects and round-trips JSON. */
#include "../bench.h"
#include "duktape.h"

static const char script[] =
  "(function (seed) {"
  "  function random() { return (seed = (seed * 75 + 74) % 65537); }"
  "  function fib(n) { return n < 2 ? n : fib(n - 1) + fib(n - 2); }"
  "  function Item(name, size) { this.name = name; this.size = size; }"
  "  Item.prototype.label = function () { return this.name.toUpperCase() + ':' + this.size; };"
  "  var items = [], counts = {}, sum = fib(15), i;"
  "  if (sum !== 610) throw new Error('fib');"
  "  for (i = 0; i < 300; i++) items.push(new Item('item' + random().toString(36), random() % 1000));"
  "  items.sort(function (a, b) { return a.size - b.size || (a.name < b.name ? -1 : 1); });"
  "  for (i = 1; i < items.length; i++) if (items[i - 1].size > items[i].size) throw new Error('sort');"
  "  var text = items.map(function (item) { return item.label(); }).join(' ');"
  "  text.replace(/([A-Z]+)\\w*:(\\d+)/g, function (all, word, size) {"
  "    counts[word] = (counts[word] || 0) + Number(size);"
  "  });"
  "  var json = JSON.stringify({ items: items, counts: counts });"
  "  if (JSON.stringify(JSON.parse(json)) !== json) throw new Error('JSON');"
  "  for (i = 0; i < json.length; i += 3) sum = (sum * 31 + json.charCodeAt(i)) & 0xffffff;"
  "  return sum;"
  "})";

int main(void) {
  uint32_t checksum = 0;
  duk_context *context = duk_create_heap_default();
  for (int round = 0; round < ROUNDS; round++) {
    check(duk_peval_string(context, script) == 0, "compiling");
    duk_push_int(context, round + 1);
    check(duk_pcall(context, 1) == 0, "the script");
    checksum = mix(checksum, duk_get_uint(context, -1));
    duk_pop(context);
  }
  return finish(checksum);
}
