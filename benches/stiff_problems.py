"""Six problems of the Test Set for IVP Solvers (Mazzia and Magherini, University of Bari), with its reference ends."""

from dataclasses import dataclass


@dataclass
class Stiff:
    """The states are y1, y2 and so on. `end` has the reference value of each state that is compared, by its index."""

    name: str
    field: list[str]
    start: list[float]
    duration: float
    end: dict[int, float]


# POLLU's reactions: the rate constant, the species that react, and those that they give.
REACTIONS = [
    (0.35, [1], [2, 3]),
    (26.6, [2, 4], [1]),
    (1.23e4, [2, 5], [1, 6]),
    (8.6e-4, [7], [5, 5, 8]),
    (8.2e-4, [7], [8]),
    (1.5e4, [6, 7], [5, 8]),
    (1.3e-4, [9], [5, 8, 10]),
    (2.4e4, [6, 9], [11]),
    (1.65e4, [2, 11], [1, 10, 12]),
    (9e3, [1, 11], [13]),
    (0.022, [13], [1, 11]),
    (1.2e4, [2, 10], [1, 14]),
    (1.88, [14], [5, 7]),
    (1.63e4, [1, 6], [15]),
    (4.8e6, [3], [4]),
    (3.5e-4, [4], [16]),
    (0.0175, [4], [3]),
    (1e8, [16], [6, 6]),
    (4.44e11, [16], [3]),
    (1240.0, [6, 17], [5, 18]),
    (2.1, [19], [2]),
    (5.78, [19], [1, 3]),
    (0.0474, [1, 4], [19]),
    (1780.0, [1, 19], [20]),
    (3.12, [20], [1, 19]),
]


def mass_action(species: int) -> str:
    terms = []
    for constant, used, made in REACTIONS:
        if gain := made.count(species) - used.count(species):
            terms.append(f"{'+' if gain > 0 else '-'} {abs(gain) * constant}*" + "*".join(f"y{own}" for own in used))
    return " ".join(terms).removeprefix("+ ")


PROBLEMS = [
    Stiff(
        "Robertson",
        ["-0.04*y1 + 1e4*y2*y3", "0.04*y1 - 1e4*y2*y3 - 3e7*y2*y2", "3e7*y2*y2"],
        [1, 0, 0],
        1e11,
        {0: 0.2083340149701255e-7, 1: 0.8333360770334713e-13, 2: 0.9999999791665050},
    ),
    Stiff(
        "HIRES",
        [
            "-1.71*y1 + 0.43*y2 + 8.32*y3 + 0.0007",
            "1.71*y1 - 8.75*y2",
            "-10.03*y3 + 0.43*y4 + 0.035*y5",
            "8.32*y2 + 1.71*y3 - 1.12*y4",
            "-1.745*y5 + 0.43*y6 + 0.43*y7",
            "-280*y6*y8 + 0.69*y4 + 1.71*y5 - 0.43*y6 + 0.69*y7",
            "280*y6*y8 - 1.81*y7",
            "1.81*y7 - 280*y6*y8",
        ],
        [1, 0, 0, 0, 0, 0, 0, 0.0057],
        321.8122,
        {0: 0.7371312573325668e-3, 2: 0.5888729740967575e-4, 5: 0.6238968252742796e-2, 7: 0.2850001604814231e-2},
    ),
    Stiff(
        "OREGO",
        ["77.27*(y2 + y1*(1 - 8.375e-6*y1 - y2))", "(y3 - (1 + y1)*y2)/77.27", "0.161*(y1 - y3)"],
        [1, 2, 3],
        360,
        {0: 1.000814870318523, 1: 1228.178521549917, 2: 132.0554942846706},
    ),
    Stiff("van der Pol", ["y2", "((1 - y1*y1)*y2 - y1)/1e-6"], [2, 0], 2, {0: 1.706167732170483}),
    Stiff(
        "E5",
        [
            "-7.89e-10*y1 - 1.1e7*y1*y3",
            "7.89e-10*y1 - 1.13e9*y2*y3",
            "7.89e-10*y1 - 1.1e7*y1*y3 - 1.13e9*y2*y3 + 1.13e3*y4",
            "1.1e7*y1*y3 - 1.13e3*y4",
        ],
        [1.76e-3, 0, 0, 0],
        # Neither peer gets to the test set's end of 1e13. This one is from SciPy's Radau at a tolerance of 1e-13.
        1e5,
        {0: 7.48132082243e-6, 1: 2.37347815612e-12, 2: 2.21235866896e-12, 3: 1.61119487162e-13},
    ),
    Stiff(
        "POLLU",
        [mass_action(species) for species in range(1, 21)],
        [0, 0.2, 0, 0.04, 0, 0, 0.1, 0.3, 0.01, 0, 0, 0, 0, 0, 0, 0, 0.007, 0, 0, 0],
        60,
        {
            0: 0.5646255480022769e-1,
            3: 0.5523140207484359e-2,
            5: 0.1464541863493966e-6,
            12: 0.2087162882798630e-3,
            15: 0.4352846369330103e-17,
            19: 0.5682943292316392e-4,
        },
    ),
]
