<?xml version="1.0" encoding="UTF-8"?>
<!-- Created by BioNetGen 2.9.3  -->
<sbml xmlns="http://www.sbml.org/sbml/level3" level="3" version="1">
  <model id="carried">
    <ListOfParameters>
      <Parameter id="_rateLaw1" type="Constant" value="1e-7" expr="1e-7"/>
    </ListOfParameters>
    <ListOfMoleculeTypes>
      <MoleculeType id="Fuel" population="1"/>
      <MoleculeType id="Pro">
        <ListOfComponentTypes>
          <ComponentType id="form">
            <ListOfAllowedStates>
              <AllowedState id="long"/>
              <AllowedState id="short"/>
            </ListOfAllowedStates>
          </ComponentType>
        </ListOfComponentTypes>
      </MoleculeType>
      <MoleculeType id="Ripe">
        <ListOfComponentTypes>
          <ComponentType id="form">
            <ListOfAllowedStates>
              <AllowedState id="long"/>
              <AllowedState id="short"/>
            </ListOfAllowedStates>
          </ComponentType>
        </ListOfComponentTypes>
      </MoleculeType>
    </ListOfMoleculeTypes>
    <ListOfCompartments>
    </ListOfCompartments>
    <ListOfSpecies>
      <Species id="S1"  concentration="2e9" name="Fuel()">
        <ListOfMolecules>
          <Molecule id="S1_M1" name="Fuel"/>
        </ListOfMolecules>
      </Species>
      <Species id="S2"  concentration="15" name="Pro(form~short)">
        <ListOfMolecules>
          <Molecule id="S2_M1" name="Pro">
            <ListOfComponents>
              <Component id="S2_M1_C1" name="form" state="short" numberOfBonds="0"/>
            </ListOfComponents>
          </Molecule>
        </ListOfMolecules>
      </Species>
    </ListOfSpecies>
    <ListOfReactionRules>
      <ReactionRule id="RR1" name="ripen" symmetry_factor="1">
        <ListOfReactantPatterns>
          <ReactantPattern id="RR1_RP1">
            <ListOfMolecules>
              <Molecule id="RR1_RP1_M1" name="Pro">
                <ListOfComponents>
                  <Component id="RR1_RP1_M1_C1" name="form" label="1" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </ReactantPattern>
          <ReactantPattern id="RR1_RP2">
            <ListOfMolecules>
              <Molecule id="RR1_RP2_M1" name="Fuel"/>
            </ListOfMolecules>
          </ReactantPattern>
        </ListOfReactantPatterns>
        <ListOfProductPatterns>
          <ProductPattern id="RR1_PP1">
            <ListOfMolecules>
              <Molecule id="RR1_PP1_M1" name="Ripe">
                <ListOfComponents>
                  <Component id="RR1_PP1_M1_C1" name="form" label="1" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </ProductPattern>
        </ListOfProductPatterns>
        <RateLaw id="RR1_RateLaw" type="Ele" totalrate="0">
          <ListOfRateConstants>
            <RateConstant value="_rateLaw1"/>
          </ListOfRateConstants>
        </RateLaw>
        <Map>
          <MapItem sourceID="RR1_RP1_M1"/>
          <MapItem sourceID="RR1_RP1_M1_C1"/>
          <MapItem sourceID="RR1_RP2_M1"/>
        </Map>
        <ListOfOperations>
          <Add id="RR1_PP1_M1"/>
          <Delete id="RR1_RP1" DeleteMolecules="0"/>
          <Delete id="RR1_RP2" DeleteMolecules="0"/>
        </ListOfOperations>
      </ReactionRule>
    </ListOfReactionRules>
    <ListOfObservables>
      <Observable id="O1" name="Short" type="Molecules">
        <ListOfPatterns>
          <Pattern id="O1_P1">
            <ListOfMolecules>
              <Molecule id="O1_P1_M1" name="Ripe">
                <ListOfComponents>
                  <Component id="O1_P1_M1_C1" name="form" state="short" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </Pattern>
        </ListOfPatterns>
      </Observable>
    </ListOfObservables>
    <ListOfFunctions>
    </ListOfFunctions>
  </model>
</sbml>
