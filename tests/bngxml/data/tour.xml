<?xml version="1.0" encoding="UTF-8"?>
<!-- Created by BioNetGen 2.9.3  -->
<sbml xmlns="http://www.sbml.org/sbml/level3" level="3" version="1">
  <model id="tour">
    <ListOfParameters>
      <Parameter id="third" type="Constant" value="0.33333333" expr="1/3"/>
      <Parameter id="k" type="Constant" value="0.0066666667" expr="0.02*third"/>
      <Parameter id="Km" type="Constant" value="30" expr="30"/>
      <Parameter id="n" type="Constant" value="2" expr="2"/>
      <Parameter id="switch" type="Constant" value="2" expr="if(((k<1)&&(n>1)),2,3)"/>
      <Parameter id="square" type="Constant" value="4" expr="-2^2"/>
      <Parameter id="N" type="Constant" value="40" expr="40"/>
      <Parameter id="_InitialConc1" type="Constant" value="80" expr="2*N"/>
      <Parameter id="_rateLaw1" type="Constant" value="0.5" expr="0.5"/>
      <Parameter id="_rateLaw2" type="Constant" value="0.02" expr="3*k"/>
    </ListOfParameters>
    <ListOfMoleculeTypes>
      <MoleculeType id="A">
        <ListOfComponentTypes>
          <ComponentType id="b"/>
          <ComponentType id="b"/>
          <ComponentType id="s">
            <ListOfAllowedStates>
              <AllowedState id="0"/>
              <AllowedState id="1"/>
            </ListOfAllowedStates>
          </ComponentType>
        </ListOfComponentTypes>
      </MoleculeType>
      <MoleculeType id="B">
        <ListOfComponentTypes>
          <ComponentType id="a"/>
          <ComponentType id="c"/>
        </ListOfComponentTypes>
      </MoleculeType>
      <MoleculeType id="C">
        <ListOfComponentTypes>
          <ComponentType id="level">
            <ListOfAllowedStates>
              <AllowedState id="0"/>
              <AllowedState id="1"/>
              <AllowedState id="2"/>
              <AllowedState id="PLUS"/>
            </ListOfAllowedStates>
          </ComponentType>
        </ListOfComponentTypes>
      </MoleculeType>
      <MoleculeType id="E"/>
    </ListOfMoleculeTypes>
    <ListOfCompartments>
    </ListOfCompartments>
    <ListOfSpecies>
      <Species id="S1"  concentration="N" name="A(b,b,s~0)">
        <ListOfMolecules>
          <Molecule id="S1_M1" name="A">
            <ListOfComponents>
              <Component id="S1_M1_C1" name="b" numberOfBonds="0"/>
              <Component id="S1_M1_C2" name="b" numberOfBonds="0"/>
              <Component id="S1_M1_C3" name="s" state="0" numberOfBonds="0"/>
            </ListOfComponents>
          </Molecule>
        </ListOfMolecules>
      </Species>
      <Species id="S2"  concentration="_InitialConc1" name="B(a,c)">
        <ListOfMolecules>
          <Molecule id="S2_M1" name="B">
            <ListOfComponents>
              <Component id="S2_M1_C1" name="a" numberOfBonds="0"/>
              <Component id="S2_M1_C2" name="c" numberOfBonds="0"/>
            </ListOfComponents>
          </Molecule>
        </ListOfMolecules>
      </Species>
      <Species id="S3"  concentration="3" name="A(b!1,b,s~1).B(a!1,c)">
        <ListOfMolecules>
          <Molecule id="S3_M1" name="A">
            <ListOfComponents>
              <Component id="S3_M1_C1" name="b" numberOfBonds="1"/>
              <Component id="S3_M1_C2" name="b" numberOfBonds="0"/>
              <Component id="S3_M1_C3" name="s" state="1" numberOfBonds="0"/>
            </ListOfComponents>
          </Molecule>
          <Molecule id="S3_M2" name="B">
            <ListOfComponents>
              <Component id="S3_M2_C1" name="a" numberOfBonds="1"/>
              <Component id="S3_M2_C2" name="c" numberOfBonds="0"/>
            </ListOfComponents>
          </Molecule>
        </ListOfMolecules>
        <ListOfBonds>
          <Bond id="S3_B1" site1="S3_M1_C1" site2="S3_M2_C1"/>
        </ListOfBonds>
      </Species>
      <Species id="S4"  concentration="10" name="C(level~0)">
        <ListOfMolecules>
          <Molecule id="S4_M1" name="C">
            <ListOfComponents>
              <Component id="S4_M1_C1" name="level" state="0" numberOfBonds="0"/>
            </ListOfComponents>
          </Molecule>
        </ListOfMolecules>
      </Species>
      <Species id="S5"  concentration="5" name="$E()" Fixed="1">
        <ListOfMolecules>
          <Molecule id="S5_M1" name="E"/>
        </ListOfMolecules>
      </Species>
    </ListOfSpecies>
    <ListOfReactionRules>
      <ReactionRule id="RR1" name="bind" symmetry_factor="1">
        <ListOfReactantPatterns>
          <ReactantPattern id="RR1_RP1">
            <ListOfMolecules>
              <Molecule id="RR1_RP1_M1" name="A">
                <ListOfComponents>
                  <Component id="RR1_RP1_M1_C1" name="b" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </ReactantPattern>
          <ReactantPattern id="RR1_RP2">
            <ListOfMolecules>
              <Molecule id="RR1_RP2_M1" name="B">
                <ListOfComponents>
                  <Component id="RR1_RP2_M1_C1" name="a" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </ReactantPattern>
        </ListOfReactantPatterns>
        <ListOfProductPatterns>
          <ProductPattern id="RR1_PP1">
            <ListOfMolecules>
              <Molecule id="RR1_PP1_M1" name="A">
                <ListOfComponents>
                  <Component id="RR1_PP1_M1_C1" name="b" numberOfBonds="1"/>
                </ListOfComponents>
              </Molecule>
              <Molecule id="RR1_PP1_M2" name="B">
                <ListOfComponents>
                  <Component id="RR1_PP1_M2_C1" name="a" numberOfBonds="1"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
            <ListOfBonds>
              <Bond id="RR1_PP1_B1" site1="RR1_PP1_M1_C1" site2="RR1_PP1_M2_C1"/>
            </ListOfBonds>
          </ProductPattern>
        </ListOfProductPatterns>
        <RateLaw id="RR1_RateLaw" type="Ele" totalrate="0">
          <ListOfRateConstants>
            <RateConstant value="k"/>
          </ListOfRateConstants>
        </RateLaw>
        <Map>
          <MapItem sourceID="RR1_RP1_M1" targetID="RR1_PP1_M1"/>
          <MapItem sourceID="RR1_RP1_M1_C1" targetID="RR1_PP1_M1_C1"/>
          <MapItem sourceID="RR1_RP2_M1" targetID="RR1_PP1_M2"/>
          <MapItem sourceID="RR1_RP2_M1_C1" targetID="RR1_PP1_M2_C1"/>
        </Map>
        <ListOfOperations>
          <AddBond site1="RR1_RP1_M1_C1" site2="RR1_RP2_M1_C1"/>
        </ListOfOperations>
      </ReactionRule>
      <ReactionRule id="RR2" name="_reverse_bind" symmetry_factor="1">
        <ListOfReactantPatterns>
          <ReactantPattern id="RR2_RP1">
            <ListOfMolecules>
              <Molecule id="RR2_RP1_M1" name="A">
                <ListOfComponents>
                  <Component id="RR2_RP1_M1_C1" name="b" numberOfBonds="1"/>
                </ListOfComponents>
              </Molecule>
              <Molecule id="RR2_RP1_M2" name="B">
                <ListOfComponents>
                  <Component id="RR2_RP1_M2_C1" name="a" numberOfBonds="1"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
            <ListOfBonds>
              <Bond id="RR2_RP1_B1" site1="RR2_RP1_M1_C1" site2="RR2_RP1_M2_C1"/>
            </ListOfBonds>
          </ReactantPattern>
        </ListOfReactantPatterns>
        <ListOfProductPatterns>
          <ProductPattern id="RR2_PP1">
            <ListOfMolecules>
              <Molecule id="RR2_PP1_M1" name="A">
                <ListOfComponents>
                  <Component id="RR2_PP1_M1_C1" name="b" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </ProductPattern>
          <ProductPattern id="RR2_PP2">
            <ListOfMolecules>
              <Molecule id="RR2_PP2_M1" name="B">
                <ListOfComponents>
                  <Component id="RR2_PP2_M1_C1" name="a" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </ProductPattern>
        </ListOfProductPatterns>
        <RateLaw id="RR2_RateLaw" type="Ele" totalrate="0">
          <ListOfRateConstants>
            <RateConstant value="_rateLaw1"/>
          </ListOfRateConstants>
        </RateLaw>
        <Map>
          <MapItem sourceID="RR2_RP1_M1" targetID="RR2_PP1_M1"/>
          <MapItem sourceID="RR2_RP1_M1_C1" targetID="RR2_PP1_M1_C1"/>
          <MapItem sourceID="RR2_RP1_M2" targetID="RR2_PP2_M1"/>
          <MapItem sourceID="RR2_RP1_M2_C1" targetID="RR2_PP2_M1_C1"/>
        </Map>
        <ListOfOperations>
          <DeleteBond site1="RR2_RP1_M1_C1" site2="RR2_RP1_M2_C1"/>
        </ListOfOperations>
      </ReactionRule>
      <ReactionRule id="RR3" name="pair" symmetry_factor="0.5">
        <ListOfReactantPatterns>
          <ReactantPattern id="RR3_RP1">
            <ListOfMolecules>
              <Molecule id="RR3_RP1_M1" name="B">
                <ListOfComponents>
                  <Component id="RR3_RP1_M1_C1" name="c" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </ReactantPattern>
          <ReactantPattern id="RR3_RP2">
            <ListOfMolecules>
              <Molecule id="RR3_RP2_M1" name="B">
                <ListOfComponents>
                  <Component id="RR3_RP2_M1_C1" name="c" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </ReactantPattern>
        </ListOfReactantPatterns>
        <ListOfProductPatterns>
          <ProductPattern id="RR3_PP1">
            <ListOfMolecules>
              <Molecule id="RR3_PP1_M1" name="B">
                <ListOfComponents>
                  <Component id="RR3_PP1_M1_C1" name="c" numberOfBonds="1"/>
                </ListOfComponents>
              </Molecule>
              <Molecule id="RR3_PP1_M2" name="B">
                <ListOfComponents>
                  <Component id="RR3_PP1_M2_C1" name="c" numberOfBonds="1"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
            <ListOfBonds>
              <Bond id="RR3_PP1_B1" site1="RR3_PP1_M1_C1" site2="RR3_PP1_M2_C1"/>
            </ListOfBonds>
          </ProductPattern>
        </ListOfProductPatterns>
        <ListOfExcludeReactants id="RR3_RP1">
          <Pattern id="RR3_RP1_Exclude1">
            <ListOfMolecules>
              <Molecule id="RR3_RP1_Exclude1_M1" name="A">
                <ListOfComponents>
                  <Component id="RR3_RP1_Exclude1_M1_C1" name="s" state="1" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </Pattern>
        </ListOfExcludeReactants>
        <RateLaw id="RR3_RateLaw" type="Ele" totalrate="0">
          <ListOfRateConstants>
            <RateConstant value="_rateLaw2"/>
          </ListOfRateConstants>
        </RateLaw>
        <Map>
          <MapItem sourceID="RR3_RP1_M1" targetID="RR3_PP1_M1"/>
          <MapItem sourceID="RR3_RP1_M1_C1" targetID="RR3_PP1_M1_C1"/>
          <MapItem sourceID="RR3_RP2_M1" targetID="RR3_PP1_M2"/>
          <MapItem sourceID="RR3_RP2_M1_C1" targetID="RR3_PP1_M2_C1"/>
        </Map>
        <ListOfOperations>
          <AddBond site1="RR3_RP1_M1_C1" site2="RR3_RP2_M1_C1"/>
        </ListOfOperations>
      </ReactionRule>
      <ReactionRule id="RR4" name="_reverse_pair" symmetry_factor="0.5">
        <ListOfReactantPatterns>
          <ReactantPattern id="RR4_RP1">
            <ListOfMolecules>
              <Molecule id="RR4_RP1_M1" name="B">
                <ListOfComponents>
                  <Component id="RR4_RP1_M1_C1" name="c" numberOfBonds="1"/>
                </ListOfComponents>
              </Molecule>
              <Molecule id="RR4_RP1_M2" name="B">
                <ListOfComponents>
                  <Component id="RR4_RP1_M2_C1" name="c" numberOfBonds="1"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
            <ListOfBonds>
              <Bond id="RR4_RP1_B1" site1="RR4_RP1_M1_C1" site2="RR4_RP1_M2_C1"/>
            </ListOfBonds>
          </ReactantPattern>
        </ListOfReactantPatterns>
        <ListOfProductPatterns>
          <ProductPattern id="RR4_PP1">
            <ListOfMolecules>
              <Molecule id="RR4_PP1_M1" name="B">
                <ListOfComponents>
                  <Component id="RR4_PP1_M1_C1" name="c" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </ProductPattern>
          <ProductPattern id="RR4_PP2">
            <ListOfMolecules>
              <Molecule id="RR4_PP2_M1" name="B">
                <ListOfComponents>
                  <Component id="RR4_PP2_M1_C1" name="c" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </ProductPattern>
        </ListOfProductPatterns>
        <ListOfExcludeProducts id="RR4_PP1">
          <Pattern id="RR4_PP1_Exclude1">
            <ListOfMolecules>
              <Molecule id="RR4_PP1_Exclude1_M1" name="A">
                <ListOfComponents>
                  <Component id="RR4_PP1_Exclude1_M1_C1" name="s" state="1" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </Pattern>
        </ListOfExcludeProducts>
        <RateLaw id="RR4_RateLaw" type="Ele" totalrate="0">
          <ListOfRateConstants>
            <RateConstant value="third"/>
          </ListOfRateConstants>
        </RateLaw>
        <Map>
          <MapItem sourceID="RR4_RP1_M1" targetID="RR4_PP1_M1"/>
          <MapItem sourceID="RR4_RP1_M1_C1" targetID="RR4_PP1_M1_C1"/>
          <MapItem sourceID="RR4_RP1_M2" targetID="RR4_PP2_M1"/>
          <MapItem sourceID="RR4_RP1_M2_C1" targetID="RR4_PP2_M1_C1"/>
        </Map>
        <ListOfOperations>
          <DeleteBond site1="RR4_RP1_M1_C1" site2="RR4_RP1_M2_C1"/>
        </ListOfOperations>
      </ReactionRule>
      <ReactionRule id="RR5" name="on" symmetry_factor="1">
        <ListOfReactantPatterns>
          <ReactantPattern id="RR5_RP1">
            <ListOfMolecules>
              <Molecule id="RR5_RP1_M1" name="A">
                <ListOfComponents>
                  <Component id="RR5_RP1_M1_C1" name="s" state="0" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </ReactantPattern>
          <ReactantPattern id="RR5_RP2">
            <ListOfMolecules>
              <Molecule id="RR5_RP2_M1" name="E"/>
            </ListOfMolecules>
          </ReactantPattern>
        </ListOfReactantPatterns>
        <ListOfProductPatterns>
          <ProductPattern id="RR5_PP1">
            <ListOfMolecules>
              <Molecule id="RR5_PP1_M1" name="A">
                <ListOfComponents>
                  <Component id="RR5_PP1_M1_C1" name="s" state="1" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </ProductPattern>
          <ProductPattern id="RR5_PP2">
            <ListOfMolecules>
              <Molecule id="RR5_PP2_M1" name="E"/>
            </ListOfMolecules>
          </ProductPattern>
        </ListOfProductPatterns>
        <RateLaw id="RR5_RateLaw" type="MM" totalrate="0">
          <ListOfRateConstants>
            <RateConstant value="k"/>
            <RateConstant value="Km"/>
          </ListOfRateConstants>
        </RateLaw>
        <Map>
          <MapItem sourceID="RR5_RP1_M1" targetID="RR5_PP1_M1"/>
          <MapItem sourceID="RR5_RP1_M1_C1" targetID="RR5_PP1_M1_C1"/>
          <MapItem sourceID="RR5_RP2_M1" targetID="RR5_PP2_M1"/>
        </Map>
        <ListOfOperations>
          <StateChange site="RR5_RP1_M1_C1" finalState="1"/>
        </ListOfOperations>
      </ReactionRule>
      <ReactionRule id="RR6" name="off" symmetry_factor="1">
        <ListOfReactantPatterns>
          <ReactantPattern id="RR6_RP1" label="x">
            <ListOfMolecules>
              <Molecule id="RR6_RP1_M1" name="A">
                <ListOfComponents>
                  <Component id="RR6_RP1_M1_C1" name="b" numberOfBonds="+"/>
                  <Component id="RR6_RP1_M1_C2" name="s" state="1" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </ReactantPattern>
        </ListOfReactantPatterns>
        <ListOfProductPatterns>
          <ProductPattern id="RR6_PP1" label="x">
            <ListOfMolecules>
              <Molecule id="RR6_PP1_M1" name="A">
                <ListOfComponents>
                  <Component id="RR6_PP1_M1_C1" name="b" numberOfBonds="+"/>
                  <Component id="RR6_PP1_M1_C2" name="s" state="0" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </ProductPattern>
        </ListOfProductPatterns>
        <RateLaw id="RR6_RateLaw" type="Function" name="_rateLaw3" totalrate="0">
          <ListOfArguments>
            <Argument id="x" type="ObjectReference" value="RR6_RP1"/>
          </ListOfArguments>
        </RateLaw>
        <Map>
          <MapItem sourceID="RR6_RP1_M1" targetID="RR6_PP1_M1"/>
          <MapItem sourceID="RR6_RP1_M1_C1" targetID="RR6_PP1_M1_C1"/>
          <MapItem sourceID="RR6_RP1_M1_C2" targetID="RR6_PP1_M1_C2"/>
        </Map>
        <ListOfOperations>
          <StateChange site="RR6_RP1_M1_C2" finalState="0"/>
        </ListOfOperations>
      </ReactionRule>
      <ReactionRule id="RR7" name="both" symmetry_factor="1">
        <ListOfReactantPatterns>
          <ReactantPattern id="RR7_RP1">
            <ListOfMolecules>
              <Molecule id="RR7_RP1_M1" name="A" label="x">
                <ListOfComponents>
                  <Component id="RR7_RP1_M1_C1" name="s" state="0" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </ReactantPattern>
          <ReactantPattern id="RR7_RP2">
            <ListOfMolecules>
              <Molecule id="RR7_RP2_M1" name="B" label="y">
                <ListOfComponents>
                  <Component id="RR7_RP2_M1_C1" name="c" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </ReactantPattern>
        </ListOfReactantPatterns>
        <ListOfProductPatterns>
          <ProductPattern id="RR7_PP1">
            <ListOfMolecules>
              <Molecule id="RR7_PP1_M1" name="A" label="x">
                <ListOfComponents>
                  <Component id="RR7_PP1_M1_C1" name="s" state="1" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </ProductPattern>
          <ProductPattern id="RR7_PP2">
            <ListOfMolecules>
              <Molecule id="RR7_PP2_M1" name="B" label="y">
                <ListOfComponents>
                  <Component id="RR7_PP2_M1_C1" name="c" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </ProductPattern>
        </ListOfProductPatterns>
        <RateLaw id="RR7_RateLaw" type="FunctionProduct" name1="_localFuncL1" name2="_localFuncR1" totalrate="0">
          <ListOfArguments1>
            <Argument id="x" type="ObjectReference" value="RR7_RP1_M1"/>
          </ListOfArguments1>
          <ListOfArguments2>
            <Argument id="y" type="ObjectReference" value="RR7_RP2_M1"/>
          </ListOfArguments2>
        </RateLaw>
        <Map>
          <MapItem sourceID="RR7_RP1_M1" targetID="RR7_PP1_M1"/>
          <MapItem sourceID="RR7_RP1_M1_C1" targetID="RR7_PP1_M1_C1"/>
          <MapItem sourceID="RR7_RP2_M1" targetID="RR7_PP2_M1"/>
          <MapItem sourceID="RR7_RP2_M1_C1" targetID="RR7_PP2_M1_C1"/>
        </Map>
        <ListOfOperations>
          <StateChange site="RR7_RP1_M1_C1" finalState="1"/>
        </ListOfOperations>
      </ReactionRule>
      <ReactionRule id="RR8" name="step" symmetry_factor="1">
        <ListOfReactantPatterns>
          <ReactantPattern id="RR8_RP1">
            <ListOfMolecules>
              <Molecule id="RR8_RP1_M1" name="C">
                <ListOfComponents>
                  <Component id="RR8_RP1_M1_C1" name="level" state="?" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </ReactantPattern>
        </ListOfReactantPatterns>
        <ListOfProductPatterns>
          <ProductPattern id="RR8_PP1">
            <ListOfMolecules>
              <Molecule id="RR8_PP1_M1" name="C">
                <ListOfComponents>
                  <Component id="RR8_PP1_M1_C1" name="level" state="PLUS" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </ProductPattern>
        </ListOfProductPatterns>
        <RateLaw id="RR8_RateLaw" type="Function" name="gate" totalrate="0">
          <ListOfArguments>
          </ListOfArguments>
        </RateLaw>
        <Map>
          <MapItem sourceID="RR8_RP1_M1" targetID="RR8_PP1_M1"/>
          <MapItem sourceID="RR8_RP1_M1_C1" targetID="RR8_PP1_M1_C1"/>
        </Map>
        <ListOfOperations>
          <StateChange site="RR8_RP1_M1_C1" finalState="PLUS"/>
        </ListOfOperations>
      </ReactionRule>
      <ReactionRule id="RR9" name="sat" symmetry_factor="1">
        <ListOfReactantPatterns>
          <ReactantPattern id="RR9_RP1">
            <ListOfMolecules>
              <Molecule id="RR9_RP1_M1" name="C">
                <ListOfComponents>
                  <Component id="RR9_RP1_M1_C1" name="level" state="1" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </ReactantPattern>
        </ListOfReactantPatterns>
        <ListOfProductPatterns>
          <ProductPattern id="RR9_PP1">
            <ListOfMolecules>
              <Molecule id="RR9_PP1_M1" name="C">
                <ListOfComponents>
                  <Component id="RR9_PP1_M1_C1" name="level" state="0" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </ProductPattern>
        </ListOfProductPatterns>
        <RateLaw id="RR9_RateLaw" type="Sat" totalrate="0">
          <ListOfRateConstants>
            <RateConstant value="k"/>
            <RateConstant value="Km"/>
          </ListOfRateConstants>
        </RateLaw>
        <Map>
          <MapItem sourceID="RR9_RP1_M1" targetID="RR9_PP1_M1"/>
          <MapItem sourceID="RR9_RP1_M1_C1" targetID="RR9_PP1_M1_C1"/>
        </Map>
        <ListOfOperations>
          <StateChange site="RR9_RP1_M1_C1" finalState="0"/>
        </ListOfOperations>
      </ReactionRule>
      <ReactionRule id="RR10" name="hill" symmetry_factor="1">
        <ListOfReactantPatterns>
          <ReactantPattern id="RR10_RP1">
            <ListOfMolecules>
              <Molecule id="RR10_RP1_M1" name="C">
                <ListOfComponents>
                  <Component id="RR10_RP1_M1_C1" name="level" state="2" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </ReactantPattern>
        </ListOfReactantPatterns>
        <ListOfProductPatterns>
          <ProductPattern id="RR10_PP1">
            <ListOfMolecules>
              <Molecule id="RR10_PP1_M1" name="C">
                <ListOfComponents>
                  <Component id="RR10_PP1_M1_C1" name="level" state="1" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </ProductPattern>
        </ListOfProductPatterns>
        <RateLaw id="RR10_RateLaw" type="Hill" totalrate="0">
          <ListOfRateConstants>
            <RateConstant value="k"/>
            <RateConstant value="Km"/>
            <RateConstant value="n"/>
          </ListOfRateConstants>
        </RateLaw>
        <Map>
          <MapItem sourceID="RR10_RP1_M1" targetID="RR10_PP1_M1"/>
          <MapItem sourceID="RR10_RP1_M1_C1" targetID="RR10_PP1_M1_C1"/>
        </Map>
        <ListOfOperations>
          <StateChange site="RR10_RP1_M1_C1" finalState="1"/>
        </ListOfOperations>
      </ReactionRule>
      <ReactionRule id="RR11" name="make" symmetry_factor="1">
        <ListOfReactantPatterns>
        </ListOfReactantPatterns>
        <ListOfProductPatterns>
          <ProductPattern id="RR11_PP1">
            <ListOfMolecules>
              <Molecule id="RR11_PP1_M1" name="A">
                <ListOfComponents>
                  <Component id="RR11_PP1_M1_C1" name="b" numberOfBonds="1"/>
                  <Component id="RR11_PP1_M1_C2" name="b" numberOfBonds="0"/>
                  <Component id="RR11_PP1_M1_C3" name="s" state="0" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
              <Molecule id="RR11_PP1_M2" name="B">
                <ListOfComponents>
                  <Component id="RR11_PP1_M2_C1" name="a" numberOfBonds="1"/>
                  <Component id="RR11_PP1_M2_C2" name="c" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
            <ListOfBonds>
              <Bond id="RR11_PP1_B1" site1="RR11_PP1_M1_C1" site2="RR11_PP1_M2_C1"/>
            </ListOfBonds>
          </ProductPattern>
        </ListOfProductPatterns>
        <RateLaw id="RR11_RateLaw" type="Ele" totalrate="0">
          <ListOfRateConstants>
            <RateConstant value="switch"/>
          </ListOfRateConstants>
        </RateLaw>
        <Map>
        </Map>
        <ListOfOperations>
          <Add id="RR11_PP1_M1"/>
          <Add id="RR11_PP1_M2"/>
          <AddBond site1="RR11_PP1_M1_C1" site2="RR11_PP1_M2_C1"/>
        </ListOfOperations>
      </ReactionRule>
      <ReactionRule id="RR12" name="total" symmetry_factor="1">
        <ListOfReactantPatterns>
          <ReactantPattern id="RR12_RP1">
            <ListOfMolecules>
              <Molecule id="RR12_RP1_M1" name="C">
                <ListOfComponents>
                  <Component id="RR12_RP1_M1_C1" name="level" state="2" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </ReactantPattern>
        </ListOfReactantPatterns>
        <ListOfProductPatterns>
        </ListOfProductPatterns>
        <RateLaw id="RR12_RateLaw" type="Function" name="_rateLaw4" totalrate="1">
          <ListOfArguments>
          </ListOfArguments>
        </RateLaw>
        <Map>
          <MapItem sourceID="RR12_RP1_M1"/>
          <MapItem sourceID="RR12_RP1_M1_C1"/>
        </Map>
        <ListOfOperations>
          <Delete id="RR12_RP1" DeleteMolecules="0"/>
        </ListOfOperations>
      </ReactionRule>
      <ReactionRule id="RR13" name="counted" symmetry_factor="1">
        <ListOfReactantPatterns>
          <ReactantPattern id="RR13_RP1">
            <ListOfMolecules>
              <Molecule id="RR13_RP1_M1" name="A">
                <ListOfComponents>
                  <Component id="RR13_RP1_M1_C1" name="b" numberOfBonds="0"/>
                  <Component id="RR13_RP1_M1_C2" name="b" numberOfBonds="0"/>
                  <Component id="RR13_RP1_M1_C3" name="s" state="1" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </ReactantPattern>
        </ListOfReactantPatterns>
        <ListOfProductPatterns>
        </ListOfProductPatterns>
        <RateLaw id="RR13_RateLaw" type="Function" name="_rateLaw5" totalrate="0">
          <ListOfArguments>
          </ListOfArguments>
        </RateLaw>
        <Map>
          <MapItem sourceID="RR13_RP1_M1"/>
          <MapItem sourceID="RR13_RP1_M1_C1"/>
          <MapItem sourceID="RR13_RP1_M1_C2"/>
          <MapItem sourceID="RR13_RP1_M1_C3"/>
        </Map>
        <ListOfOperations>
          <Delete id="RR13_RP1" DeleteMolecules="0"/>
        </ListOfOperations>
      </ReactionRule>
      <ReactionRule id="RR14" name="cut" symmetry_factor="1">
        <ListOfReactantPatterns>
          <ReactantPattern id="RR14_RP1">
            <ListOfMolecules>
              <Molecule id="RR14_RP1_M1" name="A">
                <ListOfComponents>
                  <Component id="RR14_RP1_M1_C1" name="b" numberOfBonds="1"/>
                </ListOfComponents>
              </Molecule>
              <Molecule id="RR14_RP1_M2" name="B">
                <ListOfComponents>
                  <Component id="RR14_RP1_M2_C1" name="a" numberOfBonds="1"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
            <ListOfBonds>
              <Bond id="RR14_RP1_B1" site1="RR14_RP1_M1_C1" site2="RR14_RP1_M2_C1"/>
            </ListOfBonds>
          </ReactantPattern>
        </ListOfReactantPatterns>
        <ListOfProductPatterns>
          <ProductPattern id="RR14_PP1">
            <ListOfMolecules>
              <Molecule id="RR14_PP1_M1" name="A">
                <ListOfComponents>
                  <Component id="RR14_PP1_M1_C1" name="b" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </ProductPattern>
        </ListOfProductPatterns>
        <RateLaw id="RR14_RateLaw" type="Ele" totalrate="0">
          <ListOfRateConstants>
            <RateConstant value="k"/>
          </ListOfRateConstants>
        </RateLaw>
        <Map>
          <MapItem sourceID="RR14_RP1_M1" targetID="RR14_PP1_M1"/>
          <MapItem sourceID="RR14_RP1_M1_C1" targetID="RR14_PP1_M1_C1"/>
          <MapItem sourceID="RR14_RP1_M2"/>
          <MapItem sourceID="RR14_RP1_M2_C1"/>
        </Map>
        <ListOfOperations>
          <Delete id="RR14_RP1_M2" DeleteMolecules="1"/>
        </ListOfOperations>
      </ReactionRule>
      <ReactionRule id="RR15" name="swap" symmetry_factor="1">
        <ListOfReactantPatterns>
          <ReactantPattern id="RR15_RP1">
            <ListOfMolecules>
              <Molecule id="RR15_RP1_M1" name="A" label="1">
                <ListOfComponents>
                  <Component id="RR15_RP1_M1_C1" name="s" state="0" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </ReactantPattern>
          <ReactantPattern id="RR15_RP2">
            <ListOfMolecules>
              <Molecule id="RR15_RP2_M1" name="A" label="2">
                <ListOfComponents>
                  <Component id="RR15_RP2_M1_C1" name="s" state="1" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </ReactantPattern>
        </ListOfReactantPatterns>
        <ListOfProductPatterns>
          <ProductPattern id="RR15_PP1">
            <ListOfMolecules>
              <Molecule id="RR15_PP1_M1" name="A" label="2">
                <ListOfComponents>
                  <Component id="RR15_PP1_M1_C1" name="s" state="0" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </ProductPattern>
          <ProductPattern id="RR15_PP2">
            <ListOfMolecules>
              <Molecule id="RR15_PP2_M1" name="A" label="1">
                <ListOfComponents>
                  <Component id="RR15_PP2_M1_C1" name="s" state="1" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </ProductPattern>
        </ListOfProductPatterns>
        <RateLaw id="RR15_RateLaw" type="Ele" totalrate="0">
          <ListOfRateConstants>
            <RateConstant value="k"/>
          </ListOfRateConstants>
        </RateLaw>
        <Map>
          <MapItem sourceID="RR15_RP1_M1" targetID="RR15_PP2_M1"/>
          <MapItem sourceID="RR15_RP1_M1_C1" targetID="RR15_PP2_M1_C1"/>
          <MapItem sourceID="RR15_RP2_M1" targetID="RR15_PP1_M1"/>
          <MapItem sourceID="RR15_RP2_M1_C1" targetID="RR15_PP1_M1_C1"/>
        </Map>
        <ListOfOperations>
          <StateChange site="RR15_RP1_M1_C1" finalState="1"/>
          <StateChange site="RR15_RP2_M1_C1" finalState="0"/>
        </ListOfOperations>
      </ReactionRule>
    </ListOfReactionRules>
    <ListOfObservables>
      <Observable id="O1" name="On" type="Molecules">
        <ListOfPatterns>
          <Pattern id="O1_P1">
            <ListOfMolecules>
              <Molecule id="O1_P1_M1" name="A">
                <ListOfComponents>
                  <Component id="O1_P1_M1_C1" name="s" state="1" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </Pattern>
        </ListOfPatterns>
      </Observable>
      <Observable id="O2" name="Near" type="Molecules">
        <ListOfPatterns>
          <Pattern id="O2_P1">
            <ListOfMolecules>
              <Molecule id="O2_P1_M1" name="A"/>
              <Molecule id="O2_P1_M2" name="B"/>
            </ListOfMolecules>
          </Pattern>
          <Pattern id="O2_P2">
            <ListOfMolecules>
              <Molecule id="O2_P2_M1" name="C">
                <ListOfComponents>
                  <Component id="O2_P2_M1_C1" name="level" state="2" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </Pattern>
        </ListOfPatterns>
      </Observable>
      <Observable id="O3" name="Loose" type="Molecules">
        <ListOfPatterns>
          <Pattern id="O3_P1" matchOnce="1">
            <ListOfMolecules>
              <Molecule id="O3_P1_M1" name="B">
                <ListOfComponents>
                  <Component id="O3_P1_M1_C1" name="c" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </Pattern>
        </ListOfPatterns>
      </Observable>
      <Observable id="O4" name="Small" type="Species">
        <ListOfPatterns>
          <Pattern id="O4_P1" relation="<" quantity="2">
            <ListOfMolecules>
              <Molecule id="O4_P1_M1" name="B"/>
            </ListOfMolecules>
          </Pattern>
        </ListOfPatterns>
      </Observable>
      <Observable id="O5" name="Any" type="Species">
        <ListOfPatterns>
          <Pattern id="O5_P1" matchOnce="1">
            <ListOfMolecules>
              <Molecule id="O5_P1_M1" name="A">
                <ListOfComponents>
                  <Component id="O5_P1_M1_C1" name="b" numberOfBonds="+"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </Pattern>
        </ListOfPatterns>
      </Observable>
    </ListOfObservables>
    <ListOfFunctions>
      <Function id="reactant_1">
        <ListOfReferences>
        </ListOfReferences>
        <Expression>  </Expression>
      </Function>
      <Function id="gate">
        <ListOfReferences>
          <Reference name="n" type="Constant"/>
          <Reference name="k" type="ConstantExpression"/>
          <Reference name="On" type="Observable"/>
          <Reference name="Small" type="Observable"/>
        </ListOfReferences>
        <Expression> if(((Onandn)or(Small&lt;3)),k,(2*k)) </Expression>
      </Function>
      <Function id="here">
        <ListOfArguments>
          <Argument id="x"/>
        </ListOfArguments>
        <ListOfReferences>
          <Reference name="x" type="Local"/>
          <Reference name="On" type="Observable"/>
        </ListOfReferences>
        <Expression> On(x)+1 </Expression>
      </Function>
      <Function id="_rateLaw3">
        <ListOfArguments>
          <Argument id="x"/>
        </ListOfArguments>
        <ListOfReferences>
          <Reference name="k" type="ConstantExpression"/>
          <Reference name="here" type="Function"/>
          <Reference name="x" type="Local"/>
        </ListOfReferences>
        <Expression> here(x)*k </Expression>
      </Function>
      <Function id="_localFuncL1">
        <ListOfArguments>
          <Argument id="x"/>
        </ListOfArguments>
        <ListOfReferences>
          <Reference name="k" type="ConstantExpression"/>
          <Reference name="here" type="Function"/>
          <Reference name="x" type="Local"/>
        </ListOfReferences>
        <Expression> here(x)*k </Expression>
      </Function>
      <Function id="_localFuncR1">
        <ListOfArguments>
          <Argument id="y"/>
        </ListOfArguments>
        <ListOfReferences>
          <Reference name="here" type="Function"/>
          <Reference name="y" type="Local"/>
        </ListOfReferences>
        <Expression> here(y) </Expression>
      </Function>
      <Function id="_rateLaw4">
        <ListOfReferences>
          <Reference name="square" type="Constant"/>
          <Reference name="k" type="ConstantExpression"/>
        </ListOfReferences>
        <Expression> square*k </Expression>
      </Function>
      <Function id="_rateLaw5">
        <ListOfReferences>
          <Reference name="k" type="ConstantExpression"/>
          <Reference name="reactant_1" type="Function"/>
        </ListOfReferences>
        <Expression> k/reactant_1() </Expression>
      </Function>
    </ListOfFunctions>
  </model>
</sbml>
