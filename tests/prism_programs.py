"""Small random PRISM programs, and what Storm makes of them."""

import random

import numpy as np


class _Maker:
    """Every update stays in range. Brackets are written wherever Storm and PRISM could differ."""

    def __init__(self, seed):
        self.draw = random.Random(seed)
        self.ranges = {"g": (0, 1), "s": (1, 3), "d": (-1, 1), "h": (1, 3)}
        self.flags = ["up", "down"]

    def whole(self, depth=2):
        draw = self.draw
        if not depth or draw.random() < 0.3:
            return draw.choice([*self.ranges, "N", "1", "2", "load"][: None if depth else -1])
        a, b = self.whole(depth - 1), self.whole(depth - 1)
        forms = [f"({a}+{b})", f"({a}-{b})", f"{a}*{b}", f"min({a},{b})", f"max({a},{b},0)"]
        forms += [f"floor({a}/2)", f"ceil({a}/N)", f"mod(max({a},0),3)"]
        return draw.choice([*forms, f"({self.truth(depth - 1)} ? {a} : {b})"])

    def truth(self, depth=2):
        draw = self.draw
        if not depth or draw.random() < 0.4:
            sign = draw.choice(["<", "<=", "=", "!=", ">", ">="])
            test = f"({self.whole(depth)}{sign}{self.whole(0)})"
            return draw.choice([test, test, *self.flags])
        a, b = self.truth(depth - 1), self.truth(depth - 1)
        return draw.choice([f"(!{a})", f"({a} & {b})", f"({a} | {b})", f"({a} => {b})"])

    def rate(self):
        forms = ["lambda", "0.5", "3", "1/N", f"pow(2.0,{self.whole(0)})", "lambda*s/h"]
        return self.draw.choice([*forms, f"max({self.whole(1)},0.25)"])

    def change(self, name):
        if name in self.flags:
            return f"({name}'={self.truth(1)})"
        low, high = self.ranges[name]
        value = self.draw.choice([f"{name}+1", f"{name}-1", self.whole(1)])
        return f"({name}'=max({low},min({high},{value})))"

    def command(self, own):
        draw = self.draw
        action = draw.choice(["", "", "a", "b"])
        own = own if action else [*own, "g"]
        updates = [
            f"{self.rate()} : "
            + (" & ".join(map(self.change, draw.sample(own, draw.randint(0, len(own))))) or "true")
            for _ in range(draw.randint(1, 3))
        ]
        return f"[{action}] {draw.choice(['true', self.truth()])} -> {' + '.join(updates)};"

    def program(self):
        first = "\n".join(self.command(["s", "up"]) for _ in range(4))
        second = "\n".join(self.command(["d"]) for _ in range(3))
        return f"""ctmc
            const int N = 2;
            const double lambda = 0.3 * N;
            formula load = s + 2 * d;
            global g : [0..1];
            module one s : [1..3]; up : bool init true;
              [a] {self.truth()} -> 2 : true;
              {first}
            endmodule
            module two d : [-1..1] init 0; {second} endmodule
            module three = one [s=h, h=s, up=down, down=up, a=c] endmodule
            label "bad" = {self.truth()};
            rewards "states" {self.truth()} : max({self.whole()},1); true : 0.5; endrewards
            rewards "both" [a] {self.truth()} : s; [c] true : 2; up : 1; endrewards
        """


def random_program(seed):
    return _Maker(seed).program()


def by_storm(stormpy, path):
    """The number of states, and the long-run mean of the label and of each reward."""
    program = stormpy.parse_prism_program(str(path), prism_compatibility=True, simplify=False)
    model = stormpy.build_model(program)
    size = model.nr_states
    rates = np.zeros((size, size))
    for row in range(size):
        for entry in model.transition_matrix.get_row(row):
            rates[row, entry.column] = entry.value
    leaving = rates.sum(axis=1)
    step = np.eye(size) + (rates - np.diag(leaving)) / (2 * leaving.max())
    for _ in range(60):
        step = step @ step
        step /= step.sum(axis=1, keepdims=True)
    shares = step[model.initial_states[0]]
    means = {"bad": shares[list(model.labeling.get_states("bad"))].sum()}
    for name, rewards in model.reward_models.items():
        values = np.array(rewards.state_rewards) if rewards.has_state_rewards else 0
        if rewards.has_state_action_rewards:
            values = values + leaving * np.array(rewards.state_action_rewards)
        means[name] = (shares * values).sum()
    return size, means


POOL = """// A pool with one repairer
ctmc
const int n; // Units
const double lambda = 1/1000;
module pool
  s : [0..n] init n;
  [] s>0 -> s*lambda : (s'=s-1);
  [fix] s<n -> 1 : (s'=s+1);
endmodule
label "enough" = s>=2;
rewards "fixes" [fix] true : 1; endrewards
"""
