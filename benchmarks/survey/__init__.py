"""Are the errors that results state true, on random cases that try to break them?"""
