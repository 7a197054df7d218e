# Table 2 of Nguyen, Min, Choi and Thang, "Reliability and Availability Evaluation for Cloud Data
# Center Networks Using Hierarchical Models", with the paper's own failure frequencies and wiring.
# To model a network of your own, start from ../fattree.yaml instead.
title: Fat-tree, as published
include: [lib/paper-host.yaml, lib/paper-switch.yaml]
cost_per_minute: 7900

params:
  mttf_link: 30 days
  mttr_link: 8 h

models:
  link: {mttf: mttf_link, mttr: mttr_link}

  # Up while some host of H1 to H4 can reach some target host.
  case1:
    type: graph
    directed: true
    nodes: {H1..H16: host, E1..E8: switch, A1..A8: switch, C1..C4: switch}
    edges: [
      # Up through pod 1.
      [H1, E1, link], [H2, E1, link], [H3, E2, link], [H4, E2, link],
      [E1, A1, link], [E1, A2, link], [E2, A1, link], [E2, A2, link],
      [A1, C1, link], [A1, C2, link], [A2, C3, link], [A2, C4, link],
      # Down through pod 2, whose core links are not the textbook ones.
      [C1, A3, link], [C3, A3, link], [C2, A4, link], [C4, A4, link],
      [A3, E3, link], [A3, E4, link], [A4, E3, link], [A4, E4, link],
      [E3, H5, link], [E3, H6, link], [E4, H7, link], [E4, H8, link],
      # Down through pod 3.
      [C1, A5, link], [C2, A5, link], [C3, A6, link], [C4, A6, link],
      [A5, E5, link], [A5, E6, link], [A6, E5, link], [A6, E6, link],
      [E5, H9, link], [E5, H10, link], [E6, H11, link], [E6, H12, link],
      # Down through pod 4, whose core links are not the textbook ones.
      [C1, A7, link], [C3, A7, link], [C2, A8, link], [C4, A8, link],
      [A7, E7, link], [A7, E8, link], [A8, E7, link], [A8, E8, link],
      [E7, H13, link], [E7, H14, link], [E8, H15, link], [E8, H16, link],
      ]
    source: H1..H4
    target: H5..H8

  # The same four targets, spread over more and more of the network.
  case2: {use: case1, target: [H5, H6, H9, H10]}
  case3: {use: case1, target: [H5, H6, H7, H9]}
  case4: {use: case1, target: [H5, H6, H9, H11]}
  case5: {use: case1, target: [H5, H6, H9, H13]}
  case6: {use: case1, target: [H5, H7, H9, H13]}

top: [case1, case2, case3, case4, case5, case6]

sla:
  case1: &five_nines {availability: 99.999%}
  case2: *five_nines
  case3: *five_nines
  case4: *five_nines
  case5: *five_nines
  case6: *five_nines
