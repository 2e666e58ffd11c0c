"""What a Shanghai replication costs within `evaluate`, on one core, in NumPy normal draws."""

from evacsel.scenario.loading import load
from evacsel.study.evaluate import evaluate
from evacsel.study.preparation import prepare
from tests.benchmarks.clock import least, normal_draw


def main():
    draw = normal_draw()
    print(f"One NumPy normal draw, in bulk: {draw * 1e9:.1f} ns")
    for engine, replications in (("compiled", 5000), ("simpy", 8)):
        problem = prepare(load("shanghai", [f"model.engine={engine}"]))
        each = least(evaluate, problem, replications, workers=1) / (81 * replications)
        print(f"Shanghai replication, {engine}: {each * 1e6:,.2f} µs, {each / draw:,.0f} draws")


if __name__ == "__main__":
    main()
