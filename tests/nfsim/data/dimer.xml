<?xml version="1.0" encoding="UTF-8"?>
<!-- Created by BioNetGen 2.9.3  -->
<sbml xmlns="http://www.sbml.org/sbml/level3" level="3" version="1">
  <model id="dimer">
    <ListOfParameters>
      <Parameter id="_rateLaw1" type="Constant" value="1000" expr="1000"/>
      <Parameter id="_rateLaw2" type="Constant" value="1000" expr="1000"/>
    </ListOfParameters>
    <ListOfMoleculeTypes>
      <MoleculeType id="A">
        <ListOfComponentTypes>
          <ComponentType id="x"/>
          <ComponentType id="y"/>
        </ListOfComponentTypes>
      </MoleculeType>
      <MoleculeType id="B">
        <ListOfComponentTypes>
          <ComponentType id="x"/>
          <ComponentType id="y"/>
        </ListOfComponentTypes>
      </MoleculeType>
      <MoleculeType id="C">
        <ListOfComponentTypes>
          <ComponentType id="x"/>
          <ComponentType id="y"/>
        </ListOfComponentTypes>
      </MoleculeType>
      <MoleculeType id="P"/>
    </ListOfMoleculeTypes>
    <ListOfCompartments>
    </ListOfCompartments>
    <ListOfSpecies>
      <Species id="S1"  concentration="1" name="A(x!1,y).B(x!1,y)">
        <ListOfMolecules>
          <Molecule id="S1_M1" name="A">
            <ListOfComponents>
              <Component id="S1_M1_C1" name="x" numberOfBonds="1"/>
              <Component id="S1_M1_C2" name="y" numberOfBonds="0"/>
            </ListOfComponents>
          </Molecule>
          <Molecule id="S1_M2" name="B">
            <ListOfComponents>
              <Component id="S1_M2_C1" name="x" numberOfBonds="1"/>
              <Component id="S1_M2_C2" name="y" numberOfBonds="0"/>
            </ListOfComponents>
          </Molecule>
        </ListOfMolecules>
        <ListOfBonds>
          <Bond id="S1_B1" site1="S1_M1_C1" site2="S1_M2_C1"/>
        </ListOfBonds>
      </Species>
      <Species id="S2"  concentration="100.7" name="C(x!1,y!2).C(x!2,y!1)">
        <ListOfMolecules>
          <Molecule id="S2_M1" name="C">
            <ListOfComponents>
              <Component id="S2_M1_C1" name="x" numberOfBonds="1"/>
              <Component id="S2_M1_C2" name="y" numberOfBonds="1"/>
            </ListOfComponents>
          </Molecule>
          <Molecule id="S2_M2" name="C">
            <ListOfComponents>
              <Component id="S2_M2_C1" name="x" numberOfBonds="1"/>
              <Component id="S2_M2_C2" name="y" numberOfBonds="1"/>
            </ListOfComponents>
          </Molecule>
        </ListOfMolecules>
        <ListOfBonds>
          <Bond id="S2_B1" site1="S2_M1_C1" site2="S2_M2_C2"/>
          <Bond id="S2_B2" site1="S2_M1_C2" site2="S2_M2_C1"/>
        </ListOfBonds>
      </Species>
    </ListOfSpecies>
    <ListOfReactionRules>
      <ReactionRule id="RR1" name="_R1" symmetry_factor="1">
        <ListOfReactantPatterns>
          <ReactantPattern id="RR1_RP1">
            <ListOfMolecules>
              <Molecule id="RR1_RP1_M1" name="A">
                <ListOfComponents>
                  <Component id="RR1_RP1_M1_C1" name="y" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </ReactantPattern>
          <ReactantPattern id="RR1_RP2">
            <ListOfMolecules>
              <Molecule id="RR1_RP2_M1" name="B">
                <ListOfComponents>
                  <Component id="RR1_RP2_M1_C1" name="y" numberOfBonds="0"/>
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
                  <Component id="RR1_PP1_M1_C1" name="y" numberOfBonds="1"/>
                </ListOfComponents>
              </Molecule>
              <Molecule id="RR1_PP1_M2" name="B">
                <ListOfComponents>
                  <Component id="RR1_PP1_M2_C1" name="y" numberOfBonds="1"/>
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
            <RateConstant value="_rateLaw1"/>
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
      <ReactionRule id="RR2" name="_R2" symmetry_factor="1">
        <ListOfReactantPatterns>
          <ReactantPattern id="RR2_RP1">
            <ListOfMolecules>
              <Molecule id="RR2_RP1_M1" name="C">
                <ListOfComponents>
                  <Component id="RR2_RP1_M1_C1" name="x" numberOfBonds="1"/>
                </ListOfComponents>
              </Molecule>
              <Molecule id="RR2_RP1_M2" name="C">
                <ListOfComponents>
                  <Component id="RR2_RP1_M2_C1" name="y" numberOfBonds="1"/>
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
              <Molecule id="RR2_PP1_M1" name="C">
                <ListOfComponents>
                  <Component id="RR2_PP1_M1_C1" name="x" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </ProductPattern>
          <ProductPattern id="RR2_PP2">
            <ListOfMolecules>
              <Molecule id="RR2_PP2_M1" name="C">
                <ListOfComponents>
                  <Component id="RR2_PP2_M1_C1" name="y" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </ProductPattern>
        </ListOfProductPatterns>
        <RateLaw id="RR2_RateLaw" type="Ele" totalrate="0">
          <ListOfRateConstants>
            <RateConstant value="_rateLaw2"/>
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
      <ReactionRule id="RR3" name="_R3" symmetry_factor="1">
        <ListOfReactantPatterns>
        </ListOfReactantPatterns>
        <ListOfProductPatterns>
          <ProductPattern id="RR3_PP1">
            <ListOfMolecules>
              <Molecule id="RR3_PP1_M1" name="P"/>
            </ListOfMolecules>
          </ProductPattern>
        </ListOfProductPatterns>
        <RateLaw id="RR3_RateLaw" type="Function" name="_rateLaw3" totalrate="0">
          <ListOfArguments>
          </ListOfArguments>
        </RateLaw>
        <Map>
        </Map>
        <ListOfOperations>
          <Add id="RR3_PP1_M1"/>
        </ListOfOperations>
      </ReactionRule>
    </ListOfReactionRules>
    <ListOfObservables>
      <Observable id="O1" name="Closed" type="Molecules">
        <ListOfPatterns>
          <Pattern id="O1_P1">
            <ListOfMolecules>
              <Molecule id="O1_P1_M1" name="A">
                <ListOfComponents>
                  <Component id="O1_P1_M1_C1" name="y" numberOfBonds="+"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </Pattern>
        </ListOfPatterns>
      </Observable>
      <Observable id="O2" name="Held" type="Molecules">
        <ListOfPatterns>
          <Pattern id="O2_P1">
            <ListOfMolecules>
              <Molecule id="O2_P1_M1" name="C">
                <ListOfComponents>
                  <Component id="O2_P1_M1_C1" name="x" numberOfBonds="+"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </Pattern>
        </ListOfPatterns>
      </Observable>
      <Observable id="O3" name="Made" type="Molecules">
        <ListOfPatterns>
          <Pattern id="O3_P1">
            <ListOfMolecules>
              <Molecule id="O3_P1_M1" name="P"/>
            </ListOfMolecules>
          </Pattern>
        </ListOfPatterns>
      </Observable>
    </ListOfObservables>
    <ListOfFunctions>
      <Function id="twice">
        <ListOfReferences>
          <Reference name="Made" type="Observable"/>
        </ListOfReferences>
        <Expression> 2*Made </Expression>
      </Function>
      <Function id="more">
        <ListOfReferences>
          <Reference name="twice" type="Function"/>
        </ListOfReferences>
        <Expression> twice()+1 </Expression>
      </Function>
      <Function id="_rateLaw3">
        <ListOfReferences>
          <Reference name="Closed" type="Observable"/>
        </ListOfReferences>
        <Expression> 100+(0*Closed) </Expression>
      </Function>
    </ListOfFunctions>
  </model>
</sbml>
