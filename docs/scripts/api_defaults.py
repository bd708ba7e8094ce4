"""A Griffe extension for the API reference: show a default as its value, not as the name of a private constant."""

import ast

import griffe


class ShowDefaults(griffe.Extension):
    def on_function(self, *, func: griffe.Function, **_: object) -> None:
        for parameter in func.parameters:
            if isinstance(parameter.default, griffe.ExprName) and parameter.default.name.isupper():
                constant = func.modules_collection[parameter.default.canonical_path]
                if not isinstance(constant.value, griffe.Expr):
                    parameter.default = repr(ast.literal_eval(constant.value))
