/* Has Lua compile and run a script of tables, closures, patterns and coroutines. */
#include "../bench.h"
#include "lauxlib.h"
#include "lualib.h"

static const char script[] =
  "local seed = ...\n"
  "local function random() seed = (seed * 75 + 74) % 65537 return seed end\n"
  "local function tree(depth) return depth == 0 and {} or { tree(depth - 1), tree(depth - 1) } end\n"
  "local function count(node) return node[1] and 1 + count(node[1]) + count(node[2]) or 1 end\n"
  "assert(count(tree(9)) == 1023)\n"
  "local Item = {} Item.__index = Item\n"
  "Item.__lt = function (a, b) return a.size < b.size or a.size == b.size and a.name < b.name end\n"
  "function Item:label() return string.format('%s:%d', self.name:upper(), self.size) end\n"
  "local items, labels, sum = {}, {}, 0\n"
  "for i = 1, 400 do items[i] = setmetatable({ name = 'item' .. random(), size = random() % 1000 }, Item) end\n"
  "table.sort(items)\n"
  "for i = 2, #items do assert(items[i - 1].size <= items[i].size) end\n"
  "for item in coroutine.wrap(function () for _, each in ipairs(items) do coroutine.yield(each) end end) do\n"
  "  labels[#labels + 1] = item:label()\n"
  "end\n"
  "local text = table.concat(labels, ' '):gsub('(%u+)(%d+)', '%2%1')\n"
  "for size in text:gmatch(':(%d+)') do sum = sum + tonumber(size) end\n"
  "local sieve, primes = {}, 0\n"
  "for i = 2, 5000 do\n"
  "  if not sieve[i] then primes = primes + 1 for j = i * i, 5000, i do sieve[j] = true end end\n"
  "end\n"
  "assert(primes == 669)\n"
  "for i = 1, #text do sum = (sum * 31 + text:byte(i)) & 0xffffff end\n"
  "return sum\n";

int main(void) {
  uint32_t checksum = 0;
  lua_State *state = luaL_newstate();
  luaL_requiref(state, "_G", luaopen_base, 1);
  luaL_requiref(state, "string", luaopen_string, 1);
  luaL_requiref(state, "table", luaopen_table, 1);
  luaL_requiref(state, "coroutine", luaopen_coroutine, 1);
  for (int round = 0; round < ROUNDS; round++) {
    check(luaL_loadstring(state, script) == LUA_OK, "compiling");
    lua_pushinteger(state, round + 1);
    check(lua_pcall(state, 1, 1, 0) == LUA_OK, "the script");
    checksum = mix(checksum, lua_tointeger(state, -1));
    lua_pop(state, 1);
  }
  return finish(checksum);
}
