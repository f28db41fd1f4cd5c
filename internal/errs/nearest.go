package errs

// Nearest returns the name that [Unknown] suggests first, or "" if it suggests none.
func Nearest(name string, known []string) string {
	if near := nearest(name, known); len(near) > 0 {
		return near[0]
	}
	return ""
}
