"""People on foot, in the traffic model. docs/people.md has the rules.

`ground` and `walkers` set a day up, and `engine` lets the cars and the walkers take turns. The walk
itself is written twice, in `specification` and in `compiled`. Nothing in `traffic` imports this
package, so a scenario with no walkers never compiles it.
"""
