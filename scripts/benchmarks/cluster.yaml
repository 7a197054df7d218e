# The workstation cluster of Haverkort, Hermanns and Katoen, "On the use of model checking techniques
# for dependability evaluation", 2000: two halves, a backbone, and one repair crew.
params: {n: 2}
models:
  cluster:
    type: srn
    places: {crew: 1}
    repeat:
      - for:
          - {part: left, count: n, mttf: 500, mttr: 0.5}
          - {part: right, count: n, mttf: 500, mttr: 0.5}
          - {part: left_switch, count: 1, mttf: 4000, mttr: 4}
          - {part: right_switch, count: 1, mttf: 4000, mttr: 4}
          - {part: backbone, count: 1, mttf: 5000, mttr: 8}
        places: {$part: $count, $part_down: 0, $part_shop: 0}
        transitions:
          $part_fails: {from: $part, to: $part_down, mean: $mttf, servers: all}
          $part_taken: {from: [$part_down, crew], to: $part_shop, rate: 10}
          $part_fixed: {from: $part_shop, to: [$part, crew], mean: $mttr}
    up: >
      left >= n and left_switch or right >= n and right_switch
      or left + right >= n and left_switch and right_switch and backbone
