# Each target does its own set-up, inside .ros/.
ROS := scripts/with-ros

.PHONY: demo test lint test-humble bench clean

demo:
	@$(ROS) python scripts/demo.py

# More workers than a small machine has cores, because the nodes' tests mostly wait.
test:
	$(ROS) python -m pytest -n 3 --dist worksteal $(ARGS)

lint:
	$(ROS) pip install -q -r requirements/lint.txt
	$(ROS) ruff check .
	$(ROS) ruff format --check .
	$(ROS) mypy

test-humble:
	scripts/test-humble $(ARGS)

bench:
	$(ROS) pip install -q -r requirements/bench.txt
	$(ROS) python -m benchmarks.speed $(ARGS)

clean:
	rm -rf .ros demo-output
