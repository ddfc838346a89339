// Package stochastic runs population models under chance.
package stochastic
