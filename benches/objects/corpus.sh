#!/bin/sh
# Compiles objects with and without block placement. Usage: corpus.sh SOURCES OUT [NAME...]
# SOURCES holds the unpacked crates lua-src, regex-syntax and aho-corasick.
# Then: btacheck equiv OUT/NAME/placed OUT/NAME/plain
# For Lua, add: --noreturn '*lua{D_throw,D_errerr,G_*error,M_toobig,X_syntaxerror,K_semerror}*'
set -eu
here=$(cd "$(dirname "$0")" && pwd)
sources=$1
out=$2
shift 2
[ $# -gt 0 ] || set -- cpp-clang rust cpp-clang-arm lua-clang lua-clang-arm cpp-gcc lua-gcc lua-gcc-arm

for name; do
    for side in placed plain; do
        mkdir -p "$out/$name/$side"
        cd "$out/$name/$side"
        case $name-$side in
        rust-placed | *-clang*-placed) layout= ;;
        rust-plain) layout="-C llvm-args=-disable-block-placement" ;;
        *-clang*-plain) layout="-mllvm -disable-block-placement" ;;
        # gcc schedules instructions after it has laid out the blocks.
        *-placed) layout="-fno-schedule-insns2 -freorder-blocks-algorithm=stc" ;;
        *-plain) layout="-fno-schedule-insns2 -freorder-blocks-algorithm=simple" ;;
        esac
        case $name in
        *-clang) cxx=clang++-19 ;;
        *-clang-arm) cxx="clang++-19 --target=aarch64-linux-gnu" ;;
        *-gcc) cxx=g++ ;;
        *-gcc-arm) cxx=aarch64-linux-gnu-g++ ;;
        esac
        case $name in
        cpp-*) $cxx -std=c++17 -w -O2 $layout -c "$here/library.cpp" "$here/../binaries/exceptions.cpp" ;;
        # As C++, Lua reports its errors by exceptions.
        lua-*) $cxx -x c++ -w -O2 $layout -c "$sources"/lua-src-*/lua-5.4.*/*.c ;;
        rust)
            rustc="rustc -O --edition 2021 --emit=obj -C codegen-units=1 --cap-lints allow $layout"
            $rustc "$here/../binaries/panics.rs"
            for crate in regex-syntax aho-corasick; do
                $rustc --crate-type lib --crate-name "$(echo $crate | tr - _)" --cfg 'feature="std"' \
                    "$sources/$crate"-*/src/lib.rs
            done
            ;;
        esac
    done
done
