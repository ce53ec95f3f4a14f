from pgfum_engine.cli import start

start()
