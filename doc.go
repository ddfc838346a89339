// Package offtake holds the interfaces that join population models to
// harvest policies, and the errors that every package of the library returns.
package offtake
