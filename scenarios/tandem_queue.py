"""Two stations in a row, which share 31 workers. Each customer is served at both."""

import simpy

WORKERS = 31
CUSTOMERS = 100


def time_in_system(first_workers, rng):
    """The mean time from a customer's arrival until they leave the second station."""
    # All is drawn first, so that with common random numbers each customer is the same everywhere.
    arrivals = rng.exponential(5, CUSTOMERS).cumsum()
    first_services = rng.uniform(1, 39, CUSTOMERS)
    second_services = rng.uniform(5, 45, CUSTOMERS)

    env = simpy.Environment()
    stations = simpy.Resource(env, first_workers), simpy.Resource(env, WORKERS - first_workers)
    times = []

    def customer(arrival, *services):
        yield env.timeout(arrival)
        for station, service in zip(stations, services, strict=True):
            with station.request() as turn:
                yield turn
                yield env.timeout(service)
        times.append(env.now - arrival)

    for draws in zip(arrivals, first_services, second_services, strict=True):
        env.process(customer(*draws))
    env.run()
    return sum(times) / CUSTOMERS
