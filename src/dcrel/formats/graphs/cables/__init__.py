"""Reads tables of links: plain ones, the edges of Gephi, and the exports of NetBox and Nautobot."""
