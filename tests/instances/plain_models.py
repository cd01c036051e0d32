"""Each family written again by hand, from its CSV tables, for SciPy to solve. Nothing here comes from fmolp."""

import csv
import tomllib
from collections import defaultdict
from itertools import pairwise

import numpy as np
from scipy import optimize, sparse


class Plain:
    """Expressions are lists of (variable, coefficient). Variables are never negative."""

    def __init__(self, folder, alpha):
        self.folder, self.alpha = folder, alpha
        self.given = tomllib.loads((folder / "model.toml").read_text(encoding="utf-8"))["parameters"]
        self.objectives, self.rows, self.soft = defaultdict(list), [], []
        self.upper, self.binary = {}, set()

    def crisp(self, low, likely, high):
        return (low + self.alpha * (likely - low) + 4 * likely + high - self.alpha * (high - likely)) / 6

    def table(self, name):
        def figure(text):
            try:
                return float(text)
            except ValueError:
                return text

        with (self.folder / f"{name}.csv").open(encoding="utf-8-sig", newline="") as file:
            rows = [{key: figure(text) for key, text in row.items()} for row in csv.DictReader(file)]
        for row in rows:
            for stem in [key.removesuffix("_low") for key in row if key.endswith("_low")]:
                row[stem] = self.crisp(*(row[f"{stem}_{corner}"] for corner in ("low", "likely", "high")))
        return rows

    def row(self, terms, low=-np.inf, high=np.inf):
        self.rows.append((list(terms), low, high))

    def _minimum(self, cost, rows):
        names = list(dict.fromkeys(name for terms in (cost, *(row[0] for row in rows)) for name, _ in terms))
        at = {name: index for index, name in enumerate(names)}
        matrix = sparse.lil_array((len(rows) + 1, len(names)))
        for number, terms in enumerate([cost, *(row[0] for row in rows)]):
            for name, coefficient in terms:
                matrix[number, at[name]] += coefficient
        matrix = matrix.tocsr()
        found = optimize.milp(
            matrix[[0]].toarray()[0],
            constraints=optimize.LinearConstraint(matrix[1:], [row[1] for row in rows], [row[2] for row in rows]),
            bounds=optimize.Bounds(0, [1 if name in self.binary else self.upper.get(name, np.inf) for name in names]),
            integrality=[name in self.binary for name in names],
            options={"mip_rel_gap": 0},
        )
        assert found.success, found.message
        return found.fun

    def best(self, objective, sense):
        """With the soft constraints at their bounds."""
        sign = 1 if sense == "min" else -1
        held = [(terms, -np.inf, bound) for terms, bound, _ in self.soft]
        return sign * self._minimum([(name, sign * c) for name, c in self.objectives[objective]], self.rows + held)

    def max_min(self, memberships):
        """The greatest L below every segment of each concave table, and below each soft constraint's line."""
        rows = [([*terms, ("L", tolerance)], -np.inf, bound + tolerance) for terms, bound, tolerance in self.soft]
        for objective, points in memberships.items():
            for (z0, mu0), (z1, mu1) in pairwise(points):
                slope = (mu1 - mu0) / (z1 - z0)
                terms = [(name, -np.sign(slope) * c) for name, c in self.objectives[objective]]
                rows.append(([*terms, ("L", 1 / abs(slope))], -np.inf, (mu0 - slope * z0) / abs(slope)))
        self.upper["L"] = 1
        return -self._minimum([("L", -1e4)], self.rows + rows) / 1e4


def transportation(m):
    goods = {row["commodity"]: row for row in m.table("commodities")}
    sent, received, on_trains = defaultdict(list), defaultdict(list), defaultdict(list)
    for route in m.table("routes"):
        for k, good in goods.items():
            x = route["source"], route["destination"], route["mode"], k
            m.objectives["cost"].append((x, route["rate"]))
            m.objectives["time"].append((x, route["hours"]))
            m.objectives["damage"].append((x, route["breakage"] * good["fragility"]))
            sent[route["source"], k].append((x, 1))
            received[route["destination"], k].append((x, 1))
            if route["mode"] == "rail":
                on_trains[route["source"]].append((x, good["volume"]))
    for row in m.table("supply"):
        m.row(sent[row["source"], row["commodity"]], high=row["supply"])
    for row in m.table("demand"):
        m.row(received[row["destination"], row["commodity"]], low=row["demand"])
    for row in m.table("sources"):
        m.row(on_trains[row["source"]], high=row["wagons"])


def production_planning(m):
    products, periods = {row["product"]: row for row in m.table("products")}, m.table("periods")
    cost, overtime, stored = m.objectives["cost"], [], []
    for row in m.table("demand"):
        p, t, item = row["product"], row["period"], products[row["product"]]
        regular, extra, bought, stock, late = ((kind, p, t) for kind in "rosib")
        before = [(("i", p, t - 1), 1), (("b", p, t - 1), -1)] if t > 1 else []
        m.row([*before, (regular, 1), (extra, 1), (bought, 1), (stock, -1), (late, 1)], row["demand"], row["demand"])
        m.upper |= {bought: item["subcontract_limit"], late: 0 if t == len(periods) else np.inf}
        cost += [(regular, item["material"]), (extra, item["material"] + m.crisp(30, 33, 40) * item["labour"])]
        cost += [(bought, item["bought_in"]), (stock, item["holding"])]
        m.objectives["backorders"].append((late, 1))
        overtime.append((extra, item["labour"]))
        stored.append((stock, item["space"]))
    for row in periods:
        t = row["period"]
        staff, hire, fire = ("w", t), ("h", t), ("f", t)
        m.upper |= dict.fromkeys((staff, hire, fire), m.given["largest_workforce"])
        start = m.given["first_workforce"] if t == 1 else 0
        m.row([(staff, 1), (hire, -1), (fire, 1), *([(("w", t - 1), -1)] if t > 1 else [])], start, start)
        for kind, share in (("r", 1), ("o", 0.25)):
            m.row([*(((kind, p, t), item["labour"]) for p, item in products.items()), (staff, -share)], high=0)
        used = [((kind, p, t), item["machining"]) for p, item in products.items() for kind in "ro"]
        m.row(used, high=row["machine_hours"])
        cost += [(staff, m.crisp(22, 24, 28)), (hire, 14), (fire, 20)]
        m.objectives["turnover"] += [(hire, 1), (fire, 1)]
    agreed, room = m.given["agreed_overtime"], m.given["mean_storage"] * len(periods)
    m.soft = [(overtime, agreed, agreed), (stored, room, room / 2)]


def supplier_selection(m):
    firms, offers = {row["supplier"]: row for row in m.table("suppliers")}, m.table("offers")
    for offer in offers:
        x = offer["x"] = offer["supplier"], offer["item"]
        m.upper[x] = offer["capacity"]
        for objective, column in (("cost", "price"), ("rejects", "reject_rate"), ("late", "late_rate")):
            m.objectives[objective].append((x, offer[column]))
        m.objectives["green_value"].append((x, firms[offer["supplier"]]["rating"]))
        m.row([(x, 1), (offer["supplier"], -offer["capacity"])], high=0)
    for row in m.table("items"):
        m.row([(offer["x"], 1) for offer in offers if offer["item"] == row["item"]], row["demand"], row["demand"])
    for s, firm in firms.items():
        m.binary.add(s)
        m.objectives["cost"].append((s, firm["contract_cost"]))
        m.row([*((offer["x"], 1) for offer in offers if offer["supplier"] == s), (s, -firm["least_volume"])], low=0)
    m.row([(s, 1) for s in firms], high=m.given["most_suppliers"])
    abroad = [(offer["x"], 1) for offer in offers if firms[offer["supplier"]]["region"] == "overseas"]
    m.soft = [(abroad, m.given["overseas_limit"], m.given["overseas_limit"])]


def network_design(m):
    """New goods and scrap are not variables here: they are what is sent less what is recovered, and the rest."""
    cost, emissions = m.objectives["cost"], m.objectives["emissions"]
    into, out_of = defaultdict(list), defaultdict(list)
    for lane in m.table("lanes"):
        x = lane["from"], lane["to"]
        cost.append((x, lane["freight"]))
        emissions.append((x, lane["exhaust"]))
        out_of[x[0]].append(x)
        into[x[1]].append(x)

    def total(lanes, factor=1):
        return [(x, factor) for x in lanes]

    for row in m.table("customers"):
        m.row(total(into[row["customer"]]), row["demand"], row["demand"])
        m.row(total(out_of[row["customer"]]), row["returns"], row["returns"])
    for row in m.table("sites"):
        s = row["site"]
        if row["kind"] == "plant":
            new = total(out_of[s]) + total(into[s], -1)
            m.row(new, low=0)
            m.row(total(out_of[s]), high=row["capacity"])
            cost += [(x, c * m.crisp(95, 100, 115)) for x, c in new] + total(into[s], m.crisp(35, 40, 52))
            emissions += [(x, c * 60) for x, c in new]
            continue
        m.binary.add(s)
        cost.append((s, row["fixed_cost"]))
        emissions.append((s, row["footprint"]))
        m.objectives["employment"].append((s, row["jobs"]))
        m.row([*total(into[s]), (s, -row["capacity"])], high=0)
        if row["kind"] == "depot":
            m.row(total(into[s]) + total(out_of[s], -1), 0, 0)
        else:
            m.row(total(out_of[s]) + total(into[s], -m.crisp(0.6, 0.7, 0.75)), high=0)
            cost += total(into[s], 25) + total(out_of[s], -25)


def project_crashing(m):
    """By each activity's end, where the model goes by its start."""
    saved = defaultdict(list)
    for row in m.table("crashing"):
        x = row["activity"], row["means"]
        m.upper[x] = row["limit"]
        saved[row["activity"]].append((x, 1))
        for objective, column in (("cost", "slope"), ("risk", "hazard"), ("defects", "rework"), ("emissions", "fuel")):
            m.objectives[objective].append((x, row[column]))
    normal = {row["activity"]: row["normal"] for row in m.table("activities")}
    for a, days in normal.items():
        m.row([(a, 1), *saved[a]], low=days)
        m.row([("T", 1), (a, -1)], low=0)
    for row in m.table("links"):
        m.row([(row["after"], 1), (row["before"], -1), *saved[row["after"]]], low=normal[row["after"]])
    m.upper["T"] = m.given["deadline"]
    m.objectives["duration"].append(("T", 1))
    m.objectives["cost"].append(("T", m.given["overhead"]))


def lpg(m):
    plants, demand = {row["plant"]: row for row in m.table("plants")}, m.table("demand")
    periods = sorted({row["period"] for row in demand})
    cost, arriving, tankers, cylinders = m.objectives["cost"], defaultdict(list), defaultdict(list), defaultdict(list)
    for lane in m.table("lanes"):
        start, end = lane["from"], lane["to"]
        for t in [float(t) for t in str(lane["periods"]).split()] or periods:
            x = start, end, t
            filling = plants[start]["tanker_cost" if end in plants else "cylinder_cost"]
            cost.append((x, filling + lane["cost"]))
            m.objectives["distance"].append((x, lane["distance"]))
            arriving[end, t].append((x, 1))
            (tankers if end in plants else cylinders)[start, t].append((x, 1))
    for row in demand:
        tonnes = m.crisp(row["low"], row["likely"], row["high"])
        m.row(arriving[row["centre"], row["period"]], tonnes, tonnes)
    for i, plant in plants.items():
        bought = [(("buy", i, t), 1) for t in periods if plant["kind"] == "supply"]
        cost += [(x, plant["purchase_cost"]) for x, _ in bought]
        m.row(bought, high=plant["procurement_limit"] or np.inf)
        # The stock is all that has come in so far, less all that has left.
        stock = []
        for number, t in enumerate(periods):
            stock += (
                bought[number : number + 1] + arriving[i, t] + [(x, -1) for x, _ in tankers[i, t] + cylinders[i, t]]
            )
            m.row(stock, plant["safety_stock"], plant["max_stock"])
            cost += [(x, sign * plant["holding_cost"]) for x, sign in stock]
            m.row(tankers[i, t], high=plant["tanker_capacity"] or np.inf)
            m.row(cylinders[i, t], high=plant["cylinder_capacity"])
