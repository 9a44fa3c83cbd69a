/* A workload for Lua: tables, strings, closures, errors and coroutines. */
#include <stdio.h>
#include "lauxlib.h"
#include "lualib.h"

static const char script[] =
    "local t = {} for i = 1, 2000 do t[i] = (i * 7919) % 1009 end table.sort(t)\n"
    "local s = table.concat(t, ',') print(#s, select(2, s:gsub('%d+', function(d) return d + 1 end)))\n"
    "print(pcall(error, 'caught'), string.format('%5.2f %q', math.pi, 'x'), utf8.char(955))\n"
    "local c = coroutine.wrap(function() for i = 1, 9 do coroutine.yield(i // 2) end end) print(c(), c(), c())\n"
    "print(load(string.dump(function(x) return x << 3 end))(5), collectgarbage())";

int main(void) {
    lua_State *state = luaL_newstate();
    luaL_openlibs(state);
    int failed = luaL_dostring(state, script);
    if (failed) puts(lua_tostring(state, -1));
    lua_close(state);
    return failed;
}
