"""The field W∗u on a mesh. The two kinds of element share no approximation of it."""
