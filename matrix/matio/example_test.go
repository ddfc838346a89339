package matio_test

import (
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/offtake-go/offtake/matrix/matio"
)

// The file has a title, semicolons, decimal commas and a blank for zero.
func ExampleRead() {
	const file = `Palm, plot 3

stage;seedling;adult
seedling;;1
adult;0,5;0,5
`
	m, err := matio.Read(strings.NewReader(file), matio.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	lambda, err := m.Lambda()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: lambda %.2f\n", m.Stages(), lambda)
	// Output: [seedling adult]: lambda 1.00
}

func ExampleReadAll() {
	const file = `wet = [0 2; 0.5 0.8]
dry = [0 NA; 0.4 0.7]
`
	items, err := matio.ReadAll(strings.NewReader(file), matio.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	for _, item := range items {
		if item.Err != nil {
			fmt.Printf("%s: %v\n", item.Name, item.Err)
			continue
		}
		fmt.Printf("%s: %d stages\n", item.Name, item.Model.Len())
	}
	// Output:
	// wet: 2 stages
	// dry: matrix 2: missing: row 1, column 2: is NA, which is a missing value
}

func ExampleReadRates() {
	const file = `stage,survival,growth,fecundity
seedling,0.5,0.2,
adult,0.9,,3
`
	rates, err := matio.ReadRates(strings.NewReader(file), matio.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	if err := matio.WriteRates(os.Stdout, rates, matio.CSV); err != nil {
		log.Fatal(err)
	}
	// Output:
	// "kind","from","to","value","finished","name"
	// "survival","seedling",,0.5,"no",
	// "survival","adult",,0.9,"no",
	// "move","seedling","adult",0.2,"no",
	// "fecundity","adult",,3,"no",
}

func ExampleWrite() {
	m, err := matio.Read(strings.NewReader("U = [0 0; 0.5 0.8]\nF = [0 2; 0 0]"), matio.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	for _, format := range []matio.Format{matio.MATLAB, matio.DOT} {
		if err := matio.Write(os.Stdout, m, format); err != nil {
			log.Fatal(err)
		}
	}
	// Output:
	// [0 2; 0.5 0.8]
	// digraph {
	//   rankdir=LR;
	//   node [shape=ellipse];
	//   s1 [label="1"];
	//   s2 [label="2"];
	//   s1 -> s2 [label="0.5"];
	//   s2 -> s2 [label="0.8"];
	//   s2 -> s1 [label="2", style=dashed, color="#D55E00", fontcolor="#D55E00"];
	// }
}

func ExampleReadLifeTable() {
	const file = `age,lx,mx
0,200,0
1,120,1
2,60,2.5
`
	m, err := matio.ReadLifeTable(strings.NewReader(file), matio.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	lambda, _ := m.Lambda()
	fmt.Printf("%q %.4f\n", m.Stages(), lambda)
	// Output: ["age 0" "age 1" "age 2"] 1.2165
}
