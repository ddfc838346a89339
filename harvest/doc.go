// Package harvest holds the policies, and finds the best sustainable harvest.
package harvest
