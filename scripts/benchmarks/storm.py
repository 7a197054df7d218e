"""The same nets for Storm, in its fast mode. Usage: storm.py iaas|cluster N"""

import sys
import tempfile
from pathlib import Path

import stormpy

# A move is the places it takes from, those it adds to, a further guard, and its rate.
Move = tuple[str, str, str, str]
Net = tuple[dict[str, tuple[int, int]], list[Move], str]


def iaas(n: int) -> Net:
    warm = "1/3/max(1, min(fw,1) + min(bw,1))"
    cold = "1/3/max(1, min(fc,1) + min(bh,1) + min(bc,1))"
    moves = [
        ("h w", "wh", "true", "h/500"),
        ("h c", "ch", "w=0", "h/500"),
        ("h", "fh", "w+c=0", "h/500"),
        ("w c", "cw", "true", "w/1750"),
        ("w", "fw", "c=0", "w/1750"),
        ("c", "fc", "true", "c/2500"),
    ]
    migrations = {"wh": "h bw", "ch": "h bh", "cw": "w bc", "hw": "w", "hc": "c", "wc": "c"}
    moves += [(place, to, "true", f"2*{place}") for place, to in migrations.items()]
    repairs = [
        ("fh", "h", "1/3"),
        ("fw", "w", warm),
        ("bw", "hw", warm),
        ("fc", "c", cold),
        ("bh", "hc", cold),
        ("bc", "wc", cold),
    ]
    moves += [(place, to, "true", rate) for place, to, rate in repairs]
    names = dict.fromkeys(place for move in moves for place in move[0].split())
    return {name: (n * (len(name) == 1), 2 * n) for name in names}, moves, f"h<{n - 2}"


def cluster(n: int) -> Net:
    parts = {
        "l": (n, 500, 2),
        "r": (n, 500, 2),
        "sl": (1, 4000, 0.25),
        "sr": (1, 4000, 0.25),
        "b": (1, 5000, 0.125),
    }
    places, moves = {"crew": (1, 1)}, []
    for part, (count, mttf, repair) in parts.items():
        places |= {part: (count, count), f"{part}_down": (0, count), f"{part}_shop": (0, 1)}
        moves += [
            (part, f"{part}_down", "true", f"{part}/{mttf}"),
            (f"{part}_down crew", f"{part}_shop", "true", "10"),
            (f"{part}_shop", f"{part} crew", "true", str(repair)),
        ]
    return places, moves, f"!((l>={n} & sl=1) | (r>={n} & sr=1) | (l+r>={n} & sl+sr+b=3))"


def as_prism(net: Net) -> str:
    places, moves, down = net
    lines = [f"{name}:[0..{most}] init {start};" for name, (start, most) in places.items()]
    for taken, given, guard, rate in moves:
        tests = [guard, *(f"{place}>0" for place in taken.split())]
        changes = [
            f"({p}'={p}{step})"
            for names, step in ((taken, "-1"), (given, "+1"))
            for p in names.split()
        ]
        lines.append(f"<> {' & '.join(tests)} -> {rate}:{'&'.join(changes)};")
    return "\n".join(["ctmc", "module net", *lines, "endmodule", f'label "down" = {down};'])


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "net.prism")
        path.write_text(as_prism({"iaas": iaas, "cluster": cluster}[sys.argv[1]](int(sys.argv[2]))))
        program = stormpy.parse_prism_program(str(path))
    (query,) = stormpy.parse_properties('S=? ["down"]', program)
    model = stormpy.build_model(program, query)
    fast = stormpy.environments.Environment()
    result = stormpy.model_checking(model, query, only_initial_states=True, environment=fast)
    print(model.nr_states, result.get_value(model.initial_states[0]))


if __name__ == "__main__":
    main()
