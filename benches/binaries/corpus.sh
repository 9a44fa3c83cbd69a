#!/bin/sh
# Builds programs, and has BOLT lay each out again. Usage: corpus.sh SOURCES OUT [NAME...]
# SOURCES holds the unpacked crates libz-sys, lua-src and libsqlite3-sys. What is in OUT already is kept.
# NAME.rev has its blocks reversed. NAME.bolt is optimised with a profile, which needs x86-64.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
zlib=$(echo "$1"/libz-sys-*/src/zlib)
lua=$(echo "$1"/lua-src-*/lua-5.4.*)
sqlite=$(echo "$1"/libsqlite3-sys-*/sqlite3)
cd "$2"
shift 2
[ $# -gt 0 ] || set -- zlib-gcc zlib-clang zlib-arm lua-gcc lua-clang lua-arm exceptions-gcc exceptions-clang \
    exceptions-arm panics-rust sqlite-gcc sqlite-clang sqlite-arm
bolt=/usr/lib/llvm-19/bin/llvm-bolt

compile() {
    case $1 in
    *-gcc) cc="gcc -fno-reorder-blocks-and-partition" cxx=g++ ;;
    *-clang) cc="clang-19 -fuse-ld=lld -fno-pie -no-pie" cxx="clang++-19 -fuse-ld=lld" ;;
    *-arm) cc=aarch64-linux-gnu-gcc cxx=aarch64-linux-gnu-g++ ;;
    esac
    flags="-O2 -w -Wl,--emit-relocs -o $1"
    case $1 in
    zlib-*) $cc $flags -g -I"$zlib" "$here/zlib.c" "$zlib"/*.c -DHAVE_UNISTD_H ;;
    lua-*) $cc $flags -I"$lua" "$here/lua.c" "$lua"/*.c -lm ;;
    sqlite-*) $cc $flags -I"$sqlite" "$here/sqlite.c" "$sqlite/sqlite3.c" -lm ;;
    exceptions-*) $cxx $flags "$here/exceptions.cpp" ;;
    panics-*) rustc -O --edition 2021 -C link-arg=-Wl,--emit-relocs -o "$1" "$here/panics.rs" ;;
    esac
}

for name; do
    [ -f "$name" ] || compile "$name"
    # BOLT cannot move a function with a computed goto in position-independent code.
    case $name in lua-gcc | lua-arm) skip="-skip-funcs=luaV_execute.*" ;; *) skip= ;; esac
    [ -f "$name.rev" ] || $bolt "$name" -o "$name.rev" -reorder-blocks=reverse -lite=0 $skip >"$name.log" 2>&1
    case $name in *-arm) continue ;; esac
    [ ! -f "$name.bolt" ] || continue
    $bolt "$name" -instrument -instrumentation-file="$PWD/$name.fdata" -o "$name.inst" $skip >>"$name.log" 2>&1
    "./$name.inst" >/dev/null
    $bolt "$name" -o "$name.bolt" -data="$name.fdata" -reorder-blocks=ext-tsp -reorder-functions=cdsort \
        -split-functions -split-all-cold -split-eh -lite=0 $skip >>"$name.log" 2>&1
    rm "$name.inst"
done
