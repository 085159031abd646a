"""Solves a report's reaction network with libroadrunner: network.py REPORT UNTIL STATE.

The report's lines `vN = …` become reactions in SBML. Prints the seconds of loading and of solving, and the state's last value.
"""

import ast
import re
import sys
import time
from pathlib import Path

import roadrunner

OPERATORS = {ast.Add: "plus", ast.Sub: "minus", ast.Mult: "times", ast.Div: "divide"}


def mathml(node: ast.expr) -> str:
    if isinstance(node, ast.BinOp):
        return f"<apply><{OPERATORS[type(node.op)]}/>{mathml(node.left)}{mathml(node.right)}</apply>"
    return f"<ci>{node.id}</ci>" if isinstance(node, ast.Name) else f"<cn>{ast.literal_eval(node)}</cn>"


def sbml(lines: dict[str, str]) -> str:
    species, parameters, reactions = "", "", ""
    sides: dict[tuple[str, bool], str] = {}
    for state in (name[:-1] for name in lines if name.endswith("'")):
        species += f'<species id="{state}" compartment="cell" initialAmount="{lines[state + "(0)"]}" hasOnlySubstanceUnits="true"/>'
        for sign, count, reaction in re.findall(r"(-?) *(?:(\d+)\*)?(v\d+)", lines[state + "'"]):
            side = (reaction, bool(sign))
            sides[side] = sides.get(side, "") + f'<speciesReference species="{state}" stoichiometry="{count or 1}"/>'
    for name, formula in lines.items():
        if re.fullmatch(r"v\d+", name):
            lists = [(tag, sides.get((name, is_used))) for tag, is_used in [("Reactants", True), ("Products", False)]]
            law = f'<math xmlns="http://www.w3.org/1998/Math/MathML">{mathml(ast.parse(formula, mode="eval").body)}</math>'
            reactions += f'<reaction id="{name}">' + "".join(f"<listOf{tag}>{side}</listOf{tag}>" for tag, side in lists if side)
            reactions += f"<kineticLaw>{law}</kineticLaw></reaction>"
        elif name.isidentifier():
            parameters += f'<parameter id="{name}" value="{formula}"/>'
    return (
        '<sbml xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4"><model>'
        f'<listOfCompartments><compartment id="cell" size="1"/></listOfCompartments><listOfSpecies>{species}</listOfSpecies>'
        f"<listOfParameters>{parameters}</listOfParameters><listOfReactions>{reactions}</listOfReactions></model></sbml>"
    )


document = sbml(dict(re.findall(r"^(\S+) = (.+)$", Path(sys.argv[1]).read_text(encoding="utf-8"), re.MULTILINE)))
start = time.perf_counter()
runner = roadrunner.RoadRunner(document)
loaded = time.perf_counter()
runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = 1e-12, 1e-16
runner.simulate(0, float(sys.argv[2]), 201)
print(loaded - start, time.perf_counter() - loaded, runner[sys.argv[3]])
